namespace WeakStress.Experiments.Documents;

internal enum CheckStatus
{
    Checked,

    /// <summary>The budget, the loop bound or values out of thin air left open whether the condition holds.</summary>
    Unknown,
    Unsupported,
    Error,
}

internal sealed record CheckDocument() : Document("check")
{
    public required double BudgetSeconds { get; init; }

    public required int LoopBound { get; init; }

    public required int MaxStates { get; init; }

    /// <summary>The promise of progress under which termination was checked, if it was.</summary>
    public string? Progress { get; init; }

    public bool Interrupted { get; init; }

    public required IReadOnlyList<CheckResult> Results { get; init; }
}

/// <summary>What a model says of one file. docs/models.md describes the fields.</summary>
internal sealed record CheckResult(string File, string? Test, string? Model, CheckStatus Status)
{
    public bool? Holds { get; init; }

    /// <summary>The verdict that the file expects, in its words. <see cref="Holds"/> then says whether it is right.</summary>
    public string? Expectation { get; init; }

    public int? ExpectationLine { get; init; }

    public bool? Racy { get; init; }

    /// <summary>Every execution ends, under the document's promise of progress. Null if unknown, or not asked.</summary>
    public bool? Terminates { get; init; }

    public EndlessExecution? Endless { get; init; }

    /// <summary>Why termination is unknown.</summary>
    public string? TerminationMessage { get; init; }

    public bool RacesAreUndefined { get; init; }

    public string? Condition { get; init; }

    public IReadOnlyList<string> States { get; init; } = [];

    public bool Complete { get; init; }

    public bool BudgetSpent { get; init; }

    public bool LoopBoundHit { get; init; }

    public bool ThinAir { get; init; }

    public IReadOnlyList<string> ForbiddenBy { get; init; } = [];

    public IReadOnlyList<string> Flags { get; init; } = [];

    public string? Witness { get; init; }

    public string? RaceWitness { get; init; }

    /// <summary>The reason for the verdict, or for the lack of one.</summary>
    public string? Message { get; init; }

    public IReadOnlyList<string> Notes { get; init; } = [];

    public double Seconds { get; init; }

    public bool IsNotAsExpected() => Expectation is not null && Holds == false;
}
