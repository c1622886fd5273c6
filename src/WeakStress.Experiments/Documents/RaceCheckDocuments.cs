namespace WeakStress.Experiments.Documents;

/// <summary>What a device checks for races.</summary>
internal sealed record RaceCheckSettings
{
    /// <summary>Buffers, variables and shared arrays, by name; empty for all.</summary>
    public ImmutableArray<string> Buffers { get; init; } = [];

    /// <summary>Empty for all.</summary>
    public ImmutableArray<string> Kernels { get; init; } = [];

    /// <summary>The most that shadow and log may take together; null for what suits the device.</summary>
    public long? MemoryBytes { get; init; }
}

/// <summary>What the race check on a device did in a hunt.</summary>
/// <param name="CompleteRuns">Those in which every chosen word was cleared, or went through the second level.</param>
/// <param name="PartialRuns">The others. The races that they showed are real, and they may have missed some.</param>
/// <param name="CheckedWords">The global words that had a shadow, in the launch with the most.</param>
/// <param name="ShadowBytes">For those words.</param>
/// <param name="LoggedSteps">In the run with the most. It is zero where the first level cleared every word.</param>
/// <param name="SimulatedRuns">Those in which sim ran the job too, for what no log can tell.</param>
internal sealed record RaceCheckSummary(
    long CompleteRuns,
    long PartialRuns,
    long CheckedWords,
    long ShadowBytes,
    long LoggedSteps,
    long SimulatedRuns
);
