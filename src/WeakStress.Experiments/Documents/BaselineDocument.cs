namespace WeakStress.Experiments.Documents;

/// <summary>The findings that a project knows of, so that its CI fails only on others.</summary>
internal sealed record BaselineDocument() : Document(KindName)
{
    public const string KindName = "baseline";

    public required ImmutableArray<BaselineEntry> Entries { get; init; }
}

/// <param name="Description">For people. Nothing is matched by it.</param>
internal sealed record BaselineEntry(string Fingerprint, StoredSeverity Severity, string Description)
{
    /// <summary>Null but for a failure.</summary>
    public FailureOrigin? Origin { get; init; }

    /// <summary>The user's own words, which a rewritten baseline keeps.</summary>
    public string? Reason { get; init; }
}

/// <summary>What a failure is known to come from. As an entry of a baseline, each covers those before it.</summary>
internal enum FailureOrigin
{
    /// <summary>The repairs of the hunt's races were seen to end it.</summary>
    Races,

    /// <summary>It needs a reordering.</summary>
    WeakMemory,

    /// <summary>It was not diagnosed.</summary>
    Unknown,

    /// <summary>It needs no reordering.</summary>
    Sequential,
}
