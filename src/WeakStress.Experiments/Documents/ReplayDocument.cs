namespace WeakStress.Experiments.Documents;

internal sealed record ReplayDocument() : Document(KindName)
{
    public const string KindName = "replay";

    public required string Finding { get; init; }

    public required string Device { get; init; }

    /// <summary>The files that are no longer as they were when the finding was made.</summary>
    public ImmutableArray<string> ChangedFiles { get; init; } = [];

    public bool Reproduced { get; init; }

    /// <summary>It was the very same run, turn for turn, which only sim can give.</summary>
    public bool Exact { get; init; }

    public long Runs { get; init; }

    /// <summary>What was seen again: at most one of the three.</summary>
    public Symptom? Symptom { get; init; }

    public RaceReport? Race { get; init; }

    public HazardReport? Hazard { get; init; }
}
