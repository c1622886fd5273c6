using System.Text.Json.Serialization;
using WeakStress.Devices;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>The harness's own parameters. Sizes that must be powers of two are rounded down.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record HarnessSettings
{
    public const int MaxBlockSize = 1024;
    public const int MaxPatience = 1 << 20;
    public const int MaxLaunchInstances = 1 << 26;
    public const int MaxBurst = 65536;
    public const int MaxStride = 1024;
    public const int MaxDistance = 1 << 20;

    /// <summary>Threads in a block. It grows where the test's placement needs more.</summary>
    public required int BlockSize { get; init; }

    /// <summary>Instances that a thread runs between meetings.</summary>
    public required int Burst { get; init; }

    /// <summary>Words from one instance's location to the next instance's.</summary>
    public required int Stride { get; init; }

    /// <summary>Words between neighbouring locations of one instance; null gives each location an array of its own.</summary>
    public int? Distance { get; init; }

    /// <summary>Whether each location is permuted among the instances. A set distance overrides it.</summary>
    public required bool Scatter { get; init; }

    /// <summary>Whether an instance's threads write their results side by side. Contending for those lines keeps a processor's cores in step.</summary>
    public required bool Interleave { get; init; }

    /// <summary>Polls after which a block gives up on a meeting.</summary>
    public required int Patience { get; init; }

    /// <summary>The share of the resident blocks that run the test. Stressing blocks take from the rest.</summary>
    public required double TestShare { get; init; }

    /// <summary>The most instances in one launch.</summary>
    public required int LaunchInstances { get; init; }
}

/// <summary>All that can be tuned about a litmus run.</summary>
internal sealed record RunSettings(HarnessSettings Harness, StressSettings Stress)
{
    public static RunSettings DefaultFor(DeviceInfo device) =>
        device.Kind switch
        {
            // Many instances at once matter most on a GPU, and whole blocks can be spared for stress.
            DeviceKind.Gpu => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = 256,
                    Burst = 1,
                    Stride = 4,
                    Scatter = true,
                    Interleave = false,
                    Patience = 1024,
                    TestShare = 0.5,
                    LaunchInstances = 1 << 20,
                },
                new StressSettings { PreStress = 8 }
            ),

            // A core's meeting costs as much as a hundred instances, and there may be no core to spare, so the testing threads stress.
            // Their stores hold the burst's own back in the store buffer. Where a core runs a subgroup as a vector, one round fills it.
            DeviceKind.Processor => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = device.SubgroupSize,
                    Burst = 512,
                    Stride = 1,
                    Scatter = false,
                    Interleave = true,
                    Patience = 4096,
                    TestShare = 0.75,
                    LaunchInstances = 1 << 20,
                },
                new StressSettings
                {
                    PatchWords = 16,
                    Sequence = AccessSequence.Parse("st"),
                    Spread = 8,
                    PreStress = device.SubgroupSize == 1 ? 32 : 1,
                }
            ),

            // A simulated memory is weak by itself, and stress would only cost time.
            _ => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = 1,
                    Burst = 1,
                    Stride = 1,
                    Scatter = false,
                    Interleave = false,
                    Patience = 64,
                    TestShare = 0,
                    LaunchInstances = 256,
                },
                new StressSettings { Kind = StressKind.None, Shuffle = false }
            ),
        };
}
