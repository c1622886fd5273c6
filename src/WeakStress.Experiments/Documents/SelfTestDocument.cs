namespace WeakStress.Experiments.Documents;

/// <summary>What `selftest` saw of one device.</summary>
internal sealed record SelfTestDocument() : Document(KindName)
{
    public const string KindName = "selftest";

    public required StoredDevice Device { get; init; }

    /// <summary>The operating system and the processor's architecture.</summary>
    public required string System { get; init; }

    public double Seconds { get; init; }

    public bool Interrupted { get; init; }

    public required ImmutableArray<Mechanism> Mechanisms { get; init; }

    public required ImmutableArray<SelfTestStep> Steps { get; init; }

    /// <summary>The file to send. Null within that file.</summary>
    public string? Archive { get; init; }

    public bool HasFinding() => Mechanisms.Any(mechanism => mechanism.Status == MechanismStatus.Finding);

    public bool LacksEvidence() =>
        Mechanisms.Any(mechanism => mechanism.Status == MechanismStatus.Failed)
        || Steps.Any(step => step.Problem is not null);
}

/// <param name="Evidence">The counts behind the status.</param>
internal sealed record Mechanism(string Name, MechanismStatus Status, string Evidence);

internal enum MechanismStatus
{
    Seen,

    /// <summary>It was tried and had no effect that could be seen, which a strong chip explains as well as a fault.</summary>
    NotSeen,
    NotTried,

    /// <summary>The device or its compiler did not do as it was told.</summary>
    Failed,

    /// <summary>The device showed a forbidden outcome, or failed a correct application.</summary>
    Finding,
}

/// <param name="Name">Also its folder in the archive.</param>
/// <param name="Problem">Why it gave no evidence, or less than it should.</param>
internal sealed record SelfTestStep(string Name, string Command, int ExitCode, double Seconds, string? Problem);
