namespace WeakStress.Experiments.Documents;

/// <summary>What `report` prints and stores.</summary>
internal sealed record ReportDocument() : Document(KindName)
{
    public const string KindName = "report";

    public required string Page { get; init; }

    /// <summary>The page's first lines.</summary>
    public ImmutableArray<string> Summary { get; init; } = [];

    /// <summary>Documents that were merged.</summary>
    public int Results { get; init; }

    public long Violations { get; init; }

    /// <summary>Applications with a finding.</summary>
    public int FaultyApplications { get; init; }

    /// <summary>Results of verify and prove that say "failed".</summary>
    public int FailedProofs { get; init; }

    /// <summary>Null without a baseline.</summary>
    public int? Changes { get; init; }

    /// <summary>Files that were left out, each with the reason.</summary>
    public ImmutableArray<string> Damaged { get; init; } = [];

    /// <summary>The tables and plots beside the page.</summary>
    public ImmutableArray<string> Files { get; init; } = [];
}
