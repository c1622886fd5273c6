using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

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

    /// <summary>At a set distance, whether an instance's locations lie between those of others, and not in a chunk for each location.</summary>
    public bool Weave { get; init; }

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

    /// <summary>The geometry of Sorensen and Donaldson: instances run one to a launch, all on the same locations, at a fixed place.</summary>
    [JsonIgnore]
    public bool OneAtATime { get; init; }
}

/// <summary>All that can be tuned about a litmus run.</summary>
internal sealed record RunSettings(HarnessSettings Harness, StressSettings Stress)
{
    public RunSettings WithoutStress() => this with { Stress = Stress with { Kind = StressKind.None } };
}
