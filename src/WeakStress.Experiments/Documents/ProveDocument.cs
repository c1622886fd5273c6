using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum ProofVerdict
{
    /// <summary>No race, overrun, divergence or failed assertion, for any of the open inputs.</summary>
    Proved,

    /// <summary>Some inputs failed on sim.</summary>
    Failed,
    Unknown,
}

internal enum UnknownCause
{
    /// <summary>The kernel orders accesses by fences, which the method does not follow.</summary>
    HandOver,

    /// <summary>It has an operation whose meaning the prover lacks.</summary>
    Unsupported,

    /// <summary>The solver had no answer within its budget.</summary>
    Undecided,

    /// <summary>The solver found a violation, and sim did not show it.</summary>
    Unconfirmed,

    /// <summary>Sim showed it, as a warning.</summary>
    Warning,
}

/// <summary>Why a launch is not proved.</summary>
internal sealed record ProofUnknown(UnknownCause Cause, int Launch, string Kernel, Site Site, string Reason);

internal sealed record ProveDocument() : Document(KindName)
{
    public const string KindName = "prove";

    public required string Application { get; init; }

    public string? Manifest { get; init; }

    /// <summary>Of its files' text.</summary>
    public string? Digest { get; init; }

    /// <summary>Those given besides the manifest's own.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    public bool Strict { get; init; }

    public required ProofVerdict Verdict { get; init; }

    /// <summary>All that a proof rests on. Empty for the other verdicts.</summary>
    public ImmutableArray<string> Assumptions { get; init; } = [];

    /// <summary>The files that replay takes.</summary>
    public ImmutableArray<string> Findings { get; init; } = [];

    public ImmutableArray<ProofUnknown> Unknowns { get; init; } = [];

    /// <summary>The inputs that are marked "any", with their ranges.</summary>
    public ImmutableArray<string> OpenInputs { get; init; } = [];

    /// <summary>Their values in the counterexample. Of a buffer, only the first.</summary>
    public ImmutableArray<string> FailingInputs { get; init; } = [];

    /// <summary>The manifest that has those values.</summary>
    public string? Counterexample { get; init; }

    /// <summary>The runs of the counterexample on sim.</summary>
    public HuntDocument? Hunt { get; init; }

    public int Launches { get; init; }

    /// <summary>By index. Each is proved on the condition that the other launches are free of faults.</summary>
    public ImmutableArray<int> ProvedLaunches { get; init; } = [];

    public required string Solver { get; init; }

    public int Queries { get; init; }

    public double Seconds { get; init; }

    public bool OutOfTime { get; init; }

    public bool Interrupted { get; init; }

    public ImmutableArray<string> Warnings { get; init; } = [];
}
