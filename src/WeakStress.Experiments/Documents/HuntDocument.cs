using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal sealed record HuntDocument() : Document(KindName)
{
    public const string KindName = "hunt";

    public required string Application { get; init; }

    /// <summary>Null for an application that was built in memory.</summary>
    public string? Manifest { get; init; }

    /// <summary>Set in place of a manifest, as are the next four.</summary>
    public StoredProgram? Program { get; init; }

    /// <summary>Of kernels, in the program's first run.</summary>
    public long? Launches { get; init; }

    /// <summary>The functions that the program called, and that answered "not supported".</summary>
    public ImmutableArray<string>? Unsupported { get; init; }

    /// <summary>Holds what the first run printed.</summary>
    public string? OutputFile { get; init; }

    /// <summary>The end of that, where no run was evidence.</summary>
    public string? Output { get; init; }

    /// <summary>Of its files' text, so that a report keeps apart two applications of one name.</summary>
    public string? Digest { get; init; }

    /// <summary>Those given besides the manifest's own.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    public bool WholeVectors { get; init; }

    /// <summary>Null where the user named no chip.</summary>
    public string? Arch { get; init; }

    /// <summary>Null but for CUDA C++.</summary>
    public StoredRoute? Compiled { get; init; }

    public required string Device { get; init; }

    public required HuntSettings Settings { get; init; }

    /// <summary>Runs that passed or failed. Lost ones are not among them.</summary>
    public long Runs { get; init; }

    /// <summary>Runs with a wrong result, a failed assertion, an access out of bounds or a hang.</summary>
    public long Failures { get; init; }

    /// <summary>Wall time of the runs, without compilation and the search for a cause.</summary>
    public double Seconds { get; init; }

    /// <summary>sim always looks for races, and other devices where the settings say so.</summary>
    public ImmutableArray<RaceReport> Races { get; init; } = [];

    /// <summary>Unordered volatile data, and stores of the same value.</summary>
    public ImmutableArray<RaceReport> RaceWarnings { get; init; } = [];

    /// <summary>What else sim saw in runs that it did not end: barrier divergence, uninitialised reads and reliance on residency.</summary>
    public ImmutableArray<HazardReport> Hazards { get; init; } = [];

    /// <summary>The causes of what sim found, each with the repairs that were seen to end it.</summary>
    public ImmutableArray<FindingGroup> Groups { get; init; } = [];

    /// <summary>The files that replay takes, one for each symptom, race or hazard that is a finding.</summary>
    public ImmutableArray<string> Findings { get; init; } = [];

    /// <summary>For each of those, what its run drew for the inputs that are marked "any". Empty where none is.</summary>
    public ImmutableArray<ImmutableArray<string>> FindingInputs { get; init; } = [];

    public ImmutableArray<Symptom> Symptoms { get; init; } = [];

    /// <summary>The file of known findings that the hunt was judged by.</summary>
    public string? Baseline { get; init; }

    /// <summary>Symptoms, races and hazards that are known, and so are in none of the lists above.</summary>
    public ImmutableArray<SetApartFinding> SetApart { get; init; } = [];

    public ImmutableArray<StaleEntry> Stale { get; init; } = [];

    /// <summary>For a program, the lines that its findings point to. A manifest's are read when a report is made.</summary>
    public ImmutableArray<SourceLine> Sources { get; init; } = [];

    public required Proportion FailureRate { get; init; }

    public double? SecondsToFirstFailure { get; init; }

    /// <summary>The runs within which a failure comes again with probability 99.9%, at the estimated rate.</summary>
    public long? RunsToSeeAgain { get; init; }

    /// <summary>Null unless a device other than sim checked races.</summary>
    public RaceCheckSummary? RaceCheck { get; init; }

    /// <summary>Null unless the hunt was predictive.</summary>
    public PredictionSummary? Prediction { get; init; }

    public FenceCheck? FenceCheck { get; init; }

    public RootCause? RootCause { get; init; }

    /// <summary>Null where the application has a post-condition of its own.</summary>
    public ReferenceSummary? Reference { get; init; }

    /// <summary>No output was compared, nothing was asserted and no race was looked for, so the runs give no rate.</summary>
    public bool JudgedNothing { get; init; }

    /// <summary>Runs that are no evidence, by cause.</summary>
    public ImmutableArray<LostRuns> Lost { get; init; } = [];

    /// <summary>Why the hunt ended before its budget did, if the user did not stop it.</summary>
    public string? GaveUp { get; init; }

    public bool Interrupted { get; init; }

    /// <summary>Loads and stores that stress made while the application ran, counted by the kernels.</summary>
    public long StressAccesses { get; init; }

    /// <summary>The share of the application's blocks that ran beside stressing blocks; null where none was launched.</summary>
    public double? StressOverlap { get; init; }

    /// <summary>Under write buffering, how many stores each flush held.</summary>
    public ImmutableArray<FlushCount> FlushLengths { get; init; } = [];

    /// <summary>Why the hunt proves less than its counts suggest.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>How the device's kernels differ from the source.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>Empty unless several processes made it, as in a campaign.</summary>
    public ImmutableArray<Slice> Slices { get; init; } = [];

    public Slice AsSlice() => JudgedNothing ? new Slice(0, 0, 0, Seconds) : new Slice(Failures, Runs, Runs, Seconds);

    public bool HasFinding() => Defect.All(this).Any(defect => defect.IsFinding(Settings));

    /// <summary>Whether the want of a finding must not be taken for a pass.</summary>
    public bool LacksEvidence() =>
        GaveUp is not null
        || RaceCheck is { CompleteRuns: 0, PartialRuns: > 0 }
        || Lost.Any(lost => lost.Outcome == RunOutcome.DriverError)
        || (
            !Interrupted
            && (
                Runs == 0
                || JudgedNothing
                || (Settings.Strict && (Reference is { Uncovered.IsEmpty: false } || Unsupported is [_, ..]))
            )
        );
}

internal enum FenceVerdict
{
    /// <summary>With fences no run failed, in enough runs to have seen the failure with probability 99.9%.</summary>
    CuredByFences,

    /// <summary>A run failed with a fence after every access, or under sequential consistency.</summary>
    NotWeakMemory,
    Inconclusive,
}

/// <summary>Runs with a fence after every access, and under sequential consistency. Each series ends at its first failure.</summary>
internal sealed record FenceCheck(
    FenceVerdict Verdict,
    long FencedRuns,
    long FencedFailures,
    long SequentialRuns,
    long SequentialFailures
);

/// <summary>A failure was seen with only these stores delayed or, without buffering, with a fence after every access but these.</summary>
/// <param name="Runs">Those that the search took.</param>
internal sealed record RootCause(
    ImmutableArray<StoredSpace> Spaces,
    ImmutableArray<string> Kernels,
    ImmutableArray<Site> Sites,
    long Runs
);

/// <param name="Covered">The buffers on which all those runs agreed, and which are therefore checked.</param>
internal sealed record ReferenceSummary(long Runs, ImmutableArray<string> Covered, ImmutableArray<string> Uncovered);

internal sealed record FlushCount(StoredSpace Space, int Length, long Flushes);
