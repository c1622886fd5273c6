namespace WeakStress.Experiments.Documents;

/// <summary>One symptom, race or hazard of a hunt, with all that is needed to run it again.</summary>
internal sealed record FindingDocument() : Document(KindName)
{
    public const string KindName = "finding";

    /// <summary>Relative to the finding's own folder, as every path to a file here is, so that both can move together.</summary>
    public required string Manifest { get; init; }

    /// <summary>Set where a program was run. The manifest is then that program's own file.</summary>
    public StoredProgram? Program { get; init; }

    public ImmutableArray<string> Defines { get; init; } = [];

    public bool WholeVectors { get; init; }

    /// <summary>Null where the user named no chip.</summary>
    public string? Arch { get; init; }

    /// <summary>Null but for CUDA C++.</summary>
    public StoredRoute? Compiled { get; init; }

    public required ImmutableArray<FileStamp> Files { get; init; }

    /// <summary>For a witness of harden, the fences that were added or changed.</summary>
    public ImmutableArray<StoredChange> Changes { get; init; } = [];

    public required string Device { get; init; }

    public required HuntSettings Settings { get; init; }

    public Symptom? Symptom { get; init; }

    public RaceReport? Race { get; init; }

    public HazardReport? Hazard { get; init; }

    /// <summary>What its run drew for the inputs that are marked "any". A replay draws them again, from the run's seed.</summary>
    public ImmutableArray<string> Inputs { get; init; } = [];

    /// <summary>All the hunt's runs.</summary>
    public required long Runs { get; init; }

    public FenceCheck? FenceCheck { get; init; }

    public RootCause? RootCause { get; init; }

    /// <summary>Every choice of the simulated run, which repeats it whatever becomes of the scheduler. Null where there were too many.</summary>
    public string? Choices { get; init; }

    /// <summary>For a finding of verify, the choices of its execution, which take the place of those.</summary>
    public string? Execution { get; init; }
}

/// <summary>A file as it was when a finding was made.</summary>
internal sealed record FileStamp(string Path, string Sha256);
