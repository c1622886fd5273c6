namespace WeakStress.Experiments.Documents;

internal sealed record CaptureDocument() : Document(KindName)
{
    public const string KindName = "capture";

    public required StoredProgram Program { get; init; }

    public required string Manifest { get; init; }

    /// <summary>Of kernels, in the manifest.</summary>
    public long Launches { get; init; }

    /// <summary>Those that the program made.</summary>
    public long ProgramLaunches { get; init; }

    /// <summary>The copies and fills among the manifest's launches.</summary>
    public int Transfers { get; init; }

    public int Buffers { get; init; }

    /// <summary>The buffers that have an expectation.</summary>
    public ImmutableArray<string> Expected { get; init; } = [];

    /// <summary>The outputs that have none, since they differ between runs.</summary>
    public ImmutableArray<string> Varying { get; init; } = [];

    /// <summary>Of the program.</summary>
    public int Executions { get; init; }

    /// <summary>Nothing shows that the manifest's launches or results differ from the program's.</summary>
    public bool IsFaithful { get; init; }

    /// <summary>What the manifest does not repeat.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];
}
