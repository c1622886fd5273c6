namespace WeakStress.Experiments.Documents;

/// <summary>The sizes of the three stages of Sorensen and Donaldson (PLDI 2016, section 3). The defaults are theirs.</summary>
internal sealed record PaperPlan
{
    public const int MaxLocations = 1 << 14;

    /// <summary>D.</summary>
    public static DistanceRange DefaultDistances { get; } = new(0, 255);

    /// <summary>L: scratchpad words that are tried as the target of stress.</summary>
    public int Locations { get; init; } = 256;

    /// <summary>C: instances for each combination.</summary>
    public int Executions { get; init; } = 1000;

    /// <summary>N.</summary>
    public int SequenceLength { get; init; } = 5;

    /// <summary>M.</summary>
    public int MaxSpread { get; init; } = 64;

    /// <summary>Epsilon: a location belongs to a patch if it gives more weak outcomes than this.</summary>
    public int Threshold { get; init; } = 3;
}

/// <summary>What the three stages measured and chose.</summary>
/// <param name="Plan">As it was run, after scaling to the time.</param>
/// <param name="CriticalPatchSize">Null where the tests that showed weak behaviour agree on none.</param>
internal sealed record PaperStages(
    PaperPlan Plan,
    int? CriticalPatchSize,
    ImmutableArray<LocationCounts> Locations,
    ImmutableArray<StageScore> Sequences,
    ImmutableArray<StageScore> Spreads
);

/// <param name="Weak">By the stressed word.</param>
internal sealed record LocationCounts(string Test, int Distance, ImmutableArray<int> Weak);

/// <param name="Candidate">A sequence or a spread.</param>
/// <param name="Scores">Weak outcomes over all distances, for each test in order.</param>
internal sealed record StageScore(string Candidate, ImmutableArray<long> Scores, bool ParetoOptimal, bool Chosen)
{
    /// <summary>For each score, half the width of its 95% interval. Empty where too little was measured.</summary>
    public ImmutableArray<double> Margins { get; init; } = [];

    /// <summary>It is what an untuned chip gets.</summary>
    public bool IsDefault { get; init; }
}
