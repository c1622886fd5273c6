using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hunting;

/// <summary>Says when a hunt proves less than its counts suggest, and what to do.</summary>
internal static class HuntWarnings
{
    public static IEnumerable<string> Of(HuntDocument hunt, PreparedApplication prepared) =>
        OfLosses(hunt).Concat(OfEnvironment(hunt, prepared.Device.Info, prepared.Application, prepared.Deviations));

    public static IEnumerable<string> OfLosses(HuntDocument hunt)
    {
        if (hunt.GaveUp is { } reason)
        {
            yield return $"the hunt ended early: {reason}";
        }

        foreach (var lost in hunt.Lost.Where(lost => lost.Message != hunt.GaveUp))
        {
            yield return $"{lost.Count:N0} further runs count neither as passes nor as failures: {lost.Message}";
        }
    }

    public static IEnumerable<string> OfEnvironment(
        HuntDocument hunt,
        DeviceInfo device,
        Application application,
        IEnumerable<Deviation> deviations
    )
    {
        if (hunt.Reference is not null && !application.OpenInputs.IsEmpty)
        {
            yield return "each run draws other inputs, so no result is checked: add an assert, or an [[expect]] that holds for all of them";
        }
        else if (hunt.Reference is { Covered.IsEmpty: true })
        {
            yield return "sequentially consistent runs agree on no buffer, so no result is checked: add an [[expect]] or an assert";
        }

        if (hunt.Failures > 0 && deviations.Any(deviation => deviation.Weakens))
        {
            yield return $"{device.Id} runs a weaker kernel than the source asks for (see the notes), so confirm the failure on sim";
        }

        var wholeVectors = application.Kernels.SelectMany(Vectors.VectorParts).Where(part => part.IsWhole);
        if (!device.Traits.PromisesPtx && hunt.Failures > 0 && wholeVectors.Any())
        {
            yield return $"{device.Id} keeps only 8 bytes of a vector whole, and of a shader's only an element, so confirm the failure on sim";
        }

        if (hunt is { Runs: > 0, StressAccesses: 0, StressOverlap: null, Settings.Stress.Kind: not StressKind.None })
        {
            yield return "stress made no accesses: no core is free for a stressing block, so give --pre-stress";
        }

        foreach (var warning in StressWarnings.OfOverlap(hunt.StressOverlap))
        {
            yield return warning;
        }

        if (device.Kind == DeviceKind.Processor && device.ComputeUnits == 1)
        {
            yield return "one core cannot run two blocks at once, so little can be seen here: try --device sim";
        }
        else if (
            device.Kind == DeviceKind.Processor
            && hunt is { Runs: > 0, Failures: 0, Settings: { Buffer: 0, Races: null } }
        )
        {
            yield return "a processor reorders far less than a GPU, and hides most missing fences: try --buffer 1, or --device sim";
        }
    }
}
