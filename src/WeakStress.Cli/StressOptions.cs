using System.CommandLine;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Cli;

/// <summary>The options that choose the stress, for litmus tests and applications alike.</summary>
internal sealed class StressOptions
{
    private readonly Option<StressKind?> kind = Options.Choice<StressKind>(
        "--stress",
        "How the scratchpad is stressed. Default: the profile's, else sys."
    );
    private readonly Option<bool> noShuffle = new("--no-shuffle")
    {
        Description = "Keep the hardware's block and thread ids.",
    };
    private readonly Option<bool> shuffle = new("--shuffle")
    {
        Description = "Shuffle those ids even if the profile does not.",
    };
    private readonly Option<int?> patch = Options.Number(
        "--patch-size",
        "sys: words in a patch.",
        1,
        StressSettings.MaxPatchWords
    );
    private readonly Option<int?> spread = Options.Number(
        "--spread",
        "sys: patches stressed at once.",
        1,
        StressPattern.MaxSpread
    );
    private readonly Option<AccessSequence?> sequence = Options.Parsed<AccessSequence?>(
        "--sequence",
        "ACCESSES",
        "sys: the access sequence, such as \"ld st st ld\".",
        text => AccessSequence.Parse(text)
    );

    private readonly Option<int?> preStress = Options.Number(
        "--pre-stress",
        "Rounds of stress by the testing threads before their accesses.",
        0,
        StressSettings.MaxPreStress
    );

    private readonly Option<PreStressOrder?> order = Options.Choice<PreStressOrder>(
        "--pre-stress-order",
        "Whether those rounds come before the threads meet, or after. Default: before on a GPU, else after."
    );
    private readonly Option<StressTarget?> target = Options.Choice<StressTarget>(
        "--stress-target",
        "sys: whether each lane or each block picks a patch. Default: block on a GPU, else lane."
    );

    public IEnumerable<Option> All => [kind, noShuffle, shuffle, patch, sequence, spread, target, preStress, order];

    public StressSettings Override(StressSettings settings, CommandContext context) =>
        settings with
        {
            Kind = context.Get(kind) ?? settings.Kind,
            Shuffle = (settings.Shuffle || context.Get(shuffle)) && !context.Get(noShuffle),
            PatchWords = context.Get(patch) ?? settings.PatchWords,
            Sequence = context.Get(sequence) ?? settings.Sequence,
            Spread = context.Get(spread) ?? settings.Spread,
            Target = context.Get(target) ?? settings.Target,
            PreStress = context.Get(preStress) ?? settings.PreStress,
            PreStressOrder = context.Get(order) ?? settings.PreStressOrder,
        };

    /// <summary>A warning for each option that was given, and that did not do what it says.</summary>
    /// <param name="used">The settings as they were fitted to the device.</param>
    public IEnumerable<string> Unmet(StressSettings used, DeviceInfo device, CommandContext context)
    {
        var unmet = new UnmetOptions(context);
        var stress = $"the stress is {DocumentJson.Word(used.Kind)}";
        if (!device.Traits.NeedsStress && used.Kind == StressKind.None)
        {
            stress = $"{device.Id} takes no stress";
            unmet.NoEffect(context.Get(kind) is not StressKind.None, stress, kind);
            unmet.NoEffect(!used.Shuffle, $"{device.Id} keeps the program's own ids", shuffle);
        }

        unmet.NoEffect(context.Get(noShuffle), $"{noShuffle.Name} is given too", shuffle);
        unmet.NoEffect(used.Kind != StressKind.Sys, stress, patch, sequence, spread, target);
        unmet.NoEffect(used.Kind == StressKind.None, stress, preStress, order);
        unmet.NoEffect(used.Word is not null, "the profile names the one word to stress", patch, spread, target);
        unmet.NoEffect(used.PreStress == 0, "there is no pre-stress", order);
        unmet.NoEffect(
            context.Get(order) != used.PreStressOrder,
            "an application's threads do not meet on a GPU",
            order
        );
        unmet.Changed(spread, used.Spread, $"a patch needs two cores, and {device.Id} has {device.ComputeUnits}");
        unmet.Changed(preStress, used.PreStress, $"{device.Id} limits the iterations of a thread's loops");
        return unmet.Warnings;
    }
}
