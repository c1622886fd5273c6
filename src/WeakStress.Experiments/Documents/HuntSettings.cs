using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

/// <summary>The environment that an application runs in.</summary>
internal sealed record HuntSettings(StressSettings Stress)
{
    /// <summary>The application as it is, with nothing to provoke it.</summary>
    public static HuntSettings Native { get; } = new(new StressSettings { Kind = StressKind.None, Shuffle = false });

    /// <summary>The probability that a store is delayed in software.</summary>
    public double Buffer { get; init; }

    /// <summary>After which a run counts as hung.</summary>
    public double TimeoutSeconds { get; init; } = 30;

    /// <summary>The loop iterations after which a thread counts as stuck; null for what suits the device.</summary>
    public int? Fuel { get; init; }

    /// <summary>On sim, the memory model.</summary>
    public StoredModel Model { get; init; }

    /// <summary>On sim, the blocks that fit at once; null to let each run choose.</summary>
    public int? ResidentBlocks { get; init; }

    /// <summary>On sim, whether runs are steered into predicted cycles.</summary>
    public bool Predict { get; init; }

    /// <summary>Whether sim's warnings count as findings, and an output that is not compared as a lack of evidence.</summary>
    public bool Strict { get; init; }

    /// <summary>Patterns for the kernels of a program that are weakened and checked; null for all.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<string>? Kernels { get; init; }

    /// <summary>Null unless a device other than sim checks races.</summary>
    public RaceCheckSettings? Races { get; init; }
}

internal enum StoredModel
{
    /// <summary>The scoped memory model of PTX.</summary>
    Ptx,

    [JsonStringEnumMemberName("sc")]
    SequentiallyConsistent,
}
