using System.CommandLine;
using WeakStress.Experiments.Documents;

namespace WeakStress.Cli;

/// <summary>The options that shape the litmus harness.</summary>
internal sealed class HarnessOptions
{
    private readonly Option<int?> distance = Options.Number(
        "--distance",
        "Words between an instance's locations. Default: the profile's, else far apart.",
        0,
        HarnessSettings.MaxDistance
    );
    private readonly Option<int?> stride = Options.Number(
        "--stride",
        "Words from one instance to the next.",
        1,
        HarnessSettings.MaxStride
    );
    private readonly Option<int?> burst = Options.Number(
        "--burst",
        "Instances that a thread runs between meetings.",
        1,
        HarnessSettings.MaxBurst
    );
    private readonly Option<int?> blockSize = Options.Number(
        "--block-size",
        "Threads in a block.",
        1,
        HarnessSettings.MaxBlockSize
    );
    private readonly Option<bool?> scatter = new("--scatter")
    {
        Description = "Permute locations and partners among instances: true or false.",
    };
    private readonly Option<bool?> weave = new("--weave")
    {
        Description = "At a set distance, put an instance's locations between those of others: true or false.",
    };
    private readonly Option<bool?> interleave = new("--interleave")
    {
        Description = "Put an instance's results side by side: true or false.",
    };
    private readonly Option<int?> launch = Options.Number(
        "--launch-instances",
        "The most instances in one launch.",
        1,
        HarnessSettings.MaxLaunchInstances
    );

    public IEnumerable<Option> All => [distance, stride, burst, blockSize, scatter, weave, interleave, launch];

    public int? Distance(CommandContext context) => context.Get(distance);

    public HarnessSettings Override(HarnessSettings settings, CommandContext context) =>
        settings with
        {
            Distance = context.Get(distance) ?? settings.Distance,
            Stride = context.Get(stride) ?? settings.Stride,
            Burst = context.Get(burst) ?? settings.Burst,
            BlockSize = context.Get(blockSize) ?? settings.BlockSize,
            Scatter = context.Get(scatter) ?? settings.Scatter,
            Weave = context.Get(weave) ?? settings.Weave,
            Interleave = context.Get(interleave) ?? settings.Interleave,
            LaunchInstances = context.Get(launch) ?? settings.LaunchInstances,
        };

    /// <summary>A warning for each option that was given, and that did not do what it says.</summary>
    /// <param name="used">The settings as they were fitted to the device and the test.</param>
    public IEnumerable<string> Unmet(HarnessSettings used, CommandContext context)
    {
        var unmet = new UnmetOptions(context);
        unmet.NoEffect(used is { Distance: null, Weave: true }, "no distance is set", weave);
        unmet.NoEffect(used is { Distance: not null, Scatter: true, BlockSize: 1 }, "a distance is set", scatter);
        unmet.Changed(stride, used.Stride, "woven locations would fall on each other");
        unmet.Changed(
            burst,
            used.Burst,
            "it is a power of two that fits a launch, shared memory and the device's loops"
        );
        unmet.Changed(blockSize, used.BlockSize, "it is a power of two that fits the test's placement and the device");
        unmet.Changed(
            launch,
            used.LaunchInstances,
            "a launch holds at least a block's lanes, and no more than fits its memory"
        );
        return unmet.Warnings;
    }
}
