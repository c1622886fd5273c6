using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Search;

/// <summary>One parameter, as the ways to set it.</summary>
/// <param name="Recompiles">Each value costs a compilation, so it is never drawn at random.</param>
internal sealed record Dimension(
    string Name,
    ImmutableArray<Func<RunSettings, RunSettings>> Values,
    bool Recompiles = false
)
{
    /// <summary>Whether it has any effect beside these settings.</summary>
    public Func<RunSettings, bool> Matters { get; init; } = _ => true;
}

/// <summary>The values that the search may give each parameter, with those that matter most first.</summary>
internal sealed class SearchSpace
{
    private static readonly int[] Strides = [1, 2, 3, 4, 5, 7, 8, 16, 17, 32, 64];
    private static readonly int[] WovenStrides = [2, 3, 4, 5, 7, 9, 17];

    private readonly bool mayDropStress;

    /// <param name="freeLayout">The distance between locations is a parameter too, and not what is tuned for.</param>
    /// <param name="mayDropStress">No stress at all is a candidate.</param>
    public SearchSpace(DeviceInfo device, RunSettings defaults, bool freeLayout, bool mayDropStress)
    {
        this.mayDropStress = mayDropStress;
        Defaults = defaults;
        var gpu = device.IsStressedByBlocks;

        // Each thread and instance of a modelled machine costs the host its time.
        var isModelled = device.Machine is not null;
        int?[] distances = freeLayout ? [null, 0, 15, 31, 63, 255, 1039, 4111] : [null];
        var blockSizes = gpu
            ? Powers(32, isModelled ? 128 : 1024)
            : Powers(device.SubgroupSize, device.SubgroupSize * 4);
        Dimension[] harness =
        [
            Harness("burst", gpu ? Powers(1, 64) : Powers(8, 32768), (settings, value) =>
                settings with
                {
                    Burst = value,
                }
            ),
            Harness<(int Stride, bool Weave)>(
                "layout",
                [.. Strides.Select(stride => (stride, false)), .. WovenStrides.Select(stride => (stride, true))],
                (settings, value) => settings with { Stride = value.Stride, Weave = value.Weave }
            ),
            Harness("launch size", isModelled ? Powers(1 << 7, 1 << 12) : Powers(1 << 14, 1 << 22), (settings, value) =>
                settings with
                {
                    LaunchInstances = value,
                }
            ),
            Harness("scatter", [false, true], (settings, value) => settings with { Scatter = value }),
            Harness("interleave", [false, true], (settings, value) => settings with { Interleave = value }),
            Harness("distance", distances, (settings, value) => settings with { Distance = value }),
            Harness("patience", [64, 256, 1024, 4096, 16384], (settings, value) => settings with { Patience = value }),
            // With two cores the test takes both, whatever its share.
            Harness<double>(
                "test share",
                device.ComputeUnits > 2 ? [0.1, 0.25, 0.5, 0.75, 0.9] : [defaults.Harness.TestShare],
                (settings, value) => settings with { TestShare = value }
            ),
            Harness("block size", blockSizes.Where(size => size <= device.MaxBlockSize), (settings, value) =>
                settings with
                {
                    BlockSize = value,
                }
            ) with
            {
                Recompiles = true,
            },
        ];
        Dimension[] stress =
        [
            Stress("sequence", AccessSequence.UpTo(5), (settings, value) => settings with { Sequence = value }) with
            {
                Matters = IsSys,
            },
            Stress("spread", [1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64], (settings, value) =>
                settings with
                {
                    Spread = value,
                }
            ) with
            {
                Matters = IsSys,
            },
            Stress("pre-stress", gpu ? [0, .. Powers(1, 128)] : Powers(1, 256), (settings, value) =>
                settings with
                {
                    PreStress = value,
                }
            ) with
            {
                Matters = IsStressed,
            },
            Stress("pre-stress order", Enum.GetValues<PreStressOrder>(), (settings, value) =>
                settings with
                {
                    PreStressOrder = value,
                }
            ) with
            {
                Matters = IsStressed,
            },
            Stress("target", Enum.GetValues<StressTarget>(), (settings, value) => settings with { Target = value }) with
            {
                Matters = IsSys,
            },
            Stress("patch size", Powers(4, 1024), (settings, value) => settings with { PatchWords = value }) with
            {
                Matters = IsSys,
            },
            Stress(
                "stress",
                Enum.GetValues<StressKind>().Where(kind => mayDropStress || kind != StressKind.None),
                (settings, value) => settings with { Kind = value }
            ),
            Stress("shuffle", [false, true], (settings, value) => settings with { Shuffle = value }),
        ];
        Dimensions =
        [
            .. (gpu ? stress.Concat(harness) : harness.Concat(stress)).Where(dimension => dimension.Values.Length > 1),
        ];
        Starts =
        [
            defaults with
            {
                Stress = defaults.Stress with { Shuffle = !defaults.Stress.Shuffle },
            },
            .. gpu ? [] : InStep(defaults),
        ];
    }

    public RunSettings Defaults { get; }

    public ImmutableArray<Dimension> Dimensions { get; }

    /// <summary>Settings far from the default that are worth an early try.</summary>
    public ImmutableArray<RunSettings> Starts { get; }

    /// <summary>What any winner has to beat.</summary>
    public ImmutableArray<RunSettings> Baselines(RunSettings best) =>
        mayDropStress ? [Defaults, Defaults.WithoutStress(), best.WithoutStress()] : [Defaults];

    /// <summary>The settings with this many parameters drawn anew.</summary>
    public RunSettings Jump(RunSettings settings, int parameters, SeededRandom random)
    {
        var dimensions = Dimensions.Where(dimension => !dimension.Recompiles).ToArray();
        random.Shuffle<Dimension>(dimensions);
        return dimensions
            .Take(parameters)
            .Aggregate(settings, (changed, dimension) =>
                dimension.Values[random.Below(dimension.Values.Length)](changed)
            );
    }

    // Cores that contend for the lines of a dense layout keep each other in step, and then need neither meetings nor stress.
    // Each of those changes alone gains little.
    private static IEnumerable<RunSettings> InStep(RunSettings defaults) =>
        from stride in Enumerable.Range(2, 3)
        from burst in Powers(4096, 8192)
        select defaults with
        {
            Harness = defaults.Harness with { Stride = stride, Weave = true, Burst = burst },
        };

    private static bool IsSys(RunSettings settings) => settings.Stress.Kind == StressKind.Sys;

    private static bool IsStressed(RunSettings settings) => settings.Stress.Kind != StressKind.None;

    private static IEnumerable<int> Powers(int least, int most)
    {
        for (var value = least; value <= most; value *= 2)
        {
            yield return value;
        }
    }

    private static Dimension Harness<T>(
        string name,
        IEnumerable<T> values,
        Func<HarnessSettings, T, HarnessSettings> set
    ) => Of(name, values, (settings, value) => settings with { Harness = set(settings.Harness, value) });

    private static Dimension Stress<T>(
        string name,
        IEnumerable<T> values,
        Func<StressSettings, T, StressSettings> set
    ) => Of(name, values, (settings, value) => settings with { Stress = set(settings.Stress, value) });

    private static Dimension Of<T>(string name, IEnumerable<T> values, Func<RunSettings, T, RunSettings> set) =>
        new(name, [.. values.Select(value => (Func<RunSettings, RunSettings>)(settings => set(settings, value)))]);
}
