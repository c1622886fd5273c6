using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum VerifyVerdict
{
    /// <summary>Every execution was made, and none goes wrong.</summary>
    Verified,
    Failed,

    /// <summary>None that was made goes wrong, and some were not made.</summary>
    Unknown,
}

internal enum StoredBoundKind
{
    Time,
    Executions,
    Loop,
    Size,
    Unsupported,
}

/// <summary>Why some executions were not made.</summary>
internal sealed record StoredBound(StoredBoundKind Kind, string Cause, Site? Site);

/// <summary>What a search of all executions came to.</summary>
/// <param name="Executions">Those that came to an end. Each stands for all that differ from it only in what no thread can tell.</param>
internal sealed record Verification(VerifyVerdict Verdict, long Executions, ImmutableArray<StoredBound> Bounds);

/// <summary>Something that goes wrong in one execution. Exactly one of the first three is set.</summary>
internal sealed record VerifiedDefect(Symptom? Symptom, RaceReport? Race, HazardReport? Hazard)
{
    /// <summary>The choices that repeat it.</summary>
    public required string Execution { get; init; }

    /// <summary>The accesses that led to it.</summary>
    public StoredStory? Trace { get; init; }

    /// <summary>Whether some interleaving gives the same values. Null where that is not known.</summary>
    public bool? IsSequential { get; init; }

    public Defect AsDefect() => new(Symptom, Race, Hazard);
}

internal sealed record VerifyDocument() : Document(KindName)
{
    public const string KindName = "verify";

    public required string Application { get; init; }

    /// <summary>Null for an application that was built in memory.</summary>
    public string? Manifest { get; init; }

    /// <summary>Of the files that went into the application, as in a hunt.</summary>
    public string? Digest { get; init; }

    /// <summary>Those given besides the manifest's own.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    /// <summary>The promise of progress, as the option spells it.</summary>
    public required string Progress { get; init; }

    /// <summary>Warnings count as findings, and an output that is not compared as a lack of evidence.</summary>
    public bool Strict { get; init; }

    public VerifyVerdict Verdict { get; init; }

    /// <summary>Those that came to an end.</summary>
    public long Executions { get; init; }

    /// <summary>Those that were given up, since they only repeat part of another.</summary>
    public long DeadEnds { get; init; }

    /// <summary>An estimate, from 0 to 1.</summary>
    public double ShareExplored { get; init; }

    /// <summary>Of the search, without compiling.</summary>
    public double Seconds { get; init; }

    public ImmutableArray<StoredBound> Bounds { get; init; } = [];

    /// <summary>The findings first, and then the warnings.</summary>
    public ImmutableArray<VerifiedDefect> Defects { get; init; } = [];

    /// <summary>The file that replay takes, for each defect that is a finding.</summary>
    public ImmutableArray<string> Findings { get; init; } = [];

    /// <summary>How to make the launch small enough, where it is not.</summary>
    public ImmutableArray<string> Shrinking { get; init; } = [];

    /// <summary>With no post-condition, the buffers that vary under sequential consistency.</summary>
    public ImmutableArray<string> NotCompared { get; init; } = [];

    public bool Interrupted { get; init; }

    public ImmutableArray<string> Notes { get; init; } = [];

    public ImmutableArray<string> Warnings { get; init; } = [];

    public bool HasFinding() => Verdict == VerifyVerdict.Failed;

    public bool LacksEvidence() =>
        !Interrupted && (Verdict == VerifyVerdict.Unknown || (Strict && !NotCompared.IsEmpty));
}
