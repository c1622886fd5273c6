using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Storing;

/// <summary>From stored settings to what the stress pass takes.</summary>
internal static class StressMapping
{
    public static StressPattern ToEngine(this StressSettings settings) =>
        new()
        {
            Kind = settings.Kind.ToEngine(),
            PatchWords = settings.PatchWords,
            Patches = settings.Patches,
            Sequence = new AccessBits(settings.Sequence.Length, settings.Sequence.Stores),
            Spread = settings.Spread,
            Word = settings.Word,
            PreStress = settings.PreStress,
            PreStressesBeforeMeeting = settings.PreStressOrder == PreStressOrder.Before,
            TargetsByBlock = settings.Target == StressTarget.Block,
            Shuffle = settings.Shuffle,
        };

    private static StressStrategy ToEngine(this StressKind kind) =>
        kind switch
        {
            StressKind.None => StressStrategy.None,
            StressKind.Sys => StressStrategy.Sys,
            StressKind.Rand => StressStrategy.Rand,
            StressKind.Cache => StressStrategy.Cache,
        };
}
