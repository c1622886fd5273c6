using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

internal enum HardenVerdict
{
    /// <summary>With the fences nothing was found, and none of them could be spared.</summary>
    Cured,

    /// <summary>The search was stopped. Nothing was found with the fences, but fewer may do.</summary>
    Unfinished,

    /// <summary>Nothing was found in the application as it is.</summary>
    NothingSeen,

    /// <summary>It goes wrong whatever the fences.</summary>
    Incurable,

    /// <summary>No set of fences passed its check before the search ended.</summary>
    Inconclusive,
}

internal sealed record HardenDocument() : Document(KindName)
{
    public const string KindName = "harden";

    public required string Application { get; init; }

    /// <summary>Null for an application that was built in memory.</summary>
    public string? Manifest { get; init; }

    /// <summary>Null unless a program was hardened. Its fences were tried in its compiled kernels, and any manifest is its capture.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StoredProgram? Program { get; init; }

    /// <summary>Of the files that went into the application, as in a hunt.</summary>
    public string? Digest { get; init; }

    /// <summary>Those given besides the manifest's own.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    public bool WholeVectors { get; init; }

    /// <summary>Null where the user named no chip.</summary>
    public string? Arch { get; init; }

    /// <summary>Null but for CUDA C++.</summary>
    public StoredRoute? Compiled { get; init; }

    public required string Device { get; init; }

    public required HardenSettings Settings { get; init; }

    public HardenVerdict Verdict { get; init; }

    /// <summary>In all stages together.</summary>
    public long Runs { get; init; }

    /// <summary>Wall time of the runs, without compilation.</summary>
    public double Seconds { get; init; }

    public double WallSeconds { get; init; }

    public ImmutableArray<StageRuns> Stages { get; init; } = [];

    /// <summary>The accesses to global and shared memory: the fences that the paper's method starts from.</summary>
    public int Accesses { get; init; }

    /// <summary>What went wrong without the fences or, where they do not help, with them.</summary>
    public WitnessReport? Bug { get; init; }

    public ImmutableArray<PlacedFence> Fences { get; init; } = [];

    /// <summary>The same, in the form in which they can be applied again.</summary>
    public ImmutableArray<StoredChange> Changes { get; init; } = [];

    /// <summary>The unified diff.</summary>
    public string? Patch { get; init; }

    /// <summary>The diff as a file must hold it, in the sources' own encodings.</summary>
    [JsonIgnore]
    public ImmutableArray<byte> PatchBytes { get; init; } = [];

    public string? PatchFile { get; init; }

    /// <summary>Where the patch applies: the manifest's folder, unless a patched file lies outside it.</summary>
    public string? PatchFolder { get; init; }

    public string? WhyNoPatch { get; init; }

    /// <summary>The runs of the answer in which nothing was found.</summary>
    public ImmutableArray<CleanRuns> Evidence { get; init; } = [];

    /// <summary>The search of all the answer's executions. Null where none was made.</summary>
    public Verification? Verification { get; init; }

    public ImmutableArray<AuditedFence> Audit { get; init; } = [];

    public bool Interrupted { get; init; }

    /// <summary>With no post-condition, the buffers that vary among the reference runs.</summary>
    public ImmutableArray<string> NotCompared { get; init; } = [];

    public bool HasFinding() => Verdict is HardenVerdict.Incurable or HardenVerdict.Inconclusive && Bug is not null;

    /// <summary>Whether the want of a finding must not be taken for a pass.</summary>
    public bool LacksEvidence() =>
        !Interrupted
        && (Verdict == HardenVerdict.Inconclusive || (Settings.Environment.Strict && !NotCompared.IsEmpty));

    public ImmutableArray<string> Warnings { get; init; } = [];
}

internal sealed record StageRuns(string Stage, long Runs);

/// <param name="RateBelow">The upper end of the 95% interval for the share of such runs that go wrong.</param>
internal sealed record CleanRuns(string Device, long Runs, bool RacesChecked, double RateBelow)
{
    /// <summary>Each was an execution of a program.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool OfProgram { get; init; }

    /// <summary>The modelled memory system under that device, if any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Machine { get; init; }
}

/// <summary>A run that went wrong.</summary>
/// <param name="Stories">The first says what went wrong, and any others how.</param>
/// <param name="Finding">The file that replay takes.</param>
internal sealed record WitnessReport(ImmutableArray<StoredStory> Stories, string? Finding);

internal enum FenceAction
{
    AddBefore,
    AddAfter,

    /// <summary>Inside the line: in a condition, a return or a macro.</summary>
    AddWithin,
    ChangeFence,
    ChangeAtomic,
}

internal enum FenceKind
{
    Fence,

    /// <summary>Of the warp, the block or the cluster, by its scope. At device scope it is a dependent launch's wait for its primary.</summary>
    Barrier,
}

/// <param name="Line">In the user's own file.</param>
/// <param name="Text">What to write.</param>
internal sealed record PlacedFence(
    string File,
    int Line,
    StoredOrder Order,
    StoredScope Scope,
    FenceAction Action,
    string Text
)
{
    public FenceKind Kind { get; init; }

    /// <summary>It is a fence.proxy.async, so its order and scope mean nothing.</summary>
    public bool IsProxyFence { get; init; }

    /// <summary>What goes wrong with all the other changes made, and not this one.</summary>
    public WitnessReport? Witness { get; init; }

    /// <summary>Null in a result of the first release.</summary>
    public OracleOpinion? Oracle { get; init; }
}

internal enum AuditVerdict
{
    Needed,
    WiderThanNeeded,
    NotShownNeeded,

    /// <summary>No thread reached it.</summary>
    NeverRan,

    /// <summary>The patch strengthens it.</summary>
    TooWeak,

    /// <summary>The runs passed without it, but the oracle could give no opinion.</summary>
    Undecided,
}

/// <summary>One of the user's fences, judged with all the others in place.</summary>
internal sealed record AuditedFence(string File, int Line, StoredOrder Order, StoredScope Scope, AuditVerdict Verdict)
{
    /// <summary>Those that passed without it, or with the weaker one.</summary>
    public long Runs { get; init; }

    public StoredOrder? WeakerOrder { get; init; }

    public StoredScope? WeakerScope { get; init; }

    public WitnessReport? Witness { get; init; }

    /// <summary>Null in a result of the first release.</summary>
    public OracleOpinion? Oracle { get; init; }
}
