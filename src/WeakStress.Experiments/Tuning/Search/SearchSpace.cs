using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Search;

/// <summary>One parameter, as the ways to set it.</summary>
/// <param name="Recompiles">Each value costs a compilation, so it is never drawn at random.</param>
internal sealed record Dimension(
    string Name,
    ImmutableArray<Func<RunSettings, RunSettings>> Values,
    bool Recompiles = false,
    bool OnlyForSys = false
);

/// <summary>The values that the search may give each parameter, with those that matter most first.</summary>
internal sealed class SearchSpace
{
    /// <param name="freeLayout">The distance between locations is a parameter too, and not what is tuned for.</param>
    public SearchSpace(DeviceInfo device, RunSettings defaults, bool freeLayout)
    {
        Defaults = defaults;
        var gpu = device.Kind == DeviceKind.Gpu;
        int?[] distances = freeLayout ? [null, 0, 15, 31, 63, 255, 1039, 4111] : [null];
        var blockSizes = gpu ? Powers(32, 1024) : Powers(device.SubgroupSize, device.SubgroupSize * 4);
        Dimension[] harness =
        [
            Harness("burst", gpu ? Powers(1, 64) : Powers(8, 16384), (settings, value) =>
                settings with
                {
                    Burst = value,
                }
            ),
            Harness("stride", [1, 2, 3, 4, 5, 7, 8, 16, 17, 32, 64], (settings, value) =>
                settings with
                {
                    Stride = value,
                }
            ),
            Harness("launch size", Powers(1 << 14, 1 << 22), (settings, value) =>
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
                OnlyForSys = true,
            },
            Stress("spread", [1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64], (settings, value) =>
                settings with
                {
                    Spread = value,
                }
            ) with
            {
                OnlyForSys = true,
            },
            Stress("pre-stress", gpu ? [0, .. Powers(1, 128)] : Powers(1, 256), (settings, value) =>
                settings with
                {
                    PreStress = value,
                }
            ),
            Stress("patch size", Powers(4, 1024), (settings, value) => settings with { PatchWords = value }) with
            {
                OnlyForSys = true,
            },
            Stress("stress", [StressKind.Sys, StressKind.Rand, StressKind.Cache], (settings, value) =>
                settings with
                {
                    Kind = value,
                }
            ),
            Stress("shuffle", [false, true], (settings, value) => settings with { Shuffle = value }),
        ];
        Dimensions =
        [
            .. (gpu ? stress.Concat(harness) : harness.Concat(stress)).Where(dimension => dimension.Values.Length > 1),
        ];
    }

    public RunSettings Defaults { get; }

    public ImmutableArray<Dimension> Dimensions { get; }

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
