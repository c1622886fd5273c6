using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>What a predictive hunt foresaw, and what came of forcing it.</summary>
/// <param name="Traces">The runs that were searched for cycles.</param>
/// <param name="SteeredRuns">The hunt's other runs were random.</param>
/// <param name="Fenced">Cycles that were not tried, since fences of enough scope forbid them.</param>
/// <param name="IsComplete">False where a trace was too long to keep whole, or there were too many cycles.</param>
internal sealed record PredictionSummary(
    int Traces,
    long SteeredRuns,
    int Fenced,
    bool IsComplete,
    ImmutableArray<PredictedCycle> Cycles
);

/// <summary>All the cycles through the same code among threads that are equally far apart, told by one of them.</summary>
/// <param name="Scope">The narrowest that holds its threads.</param>
/// <param name="Runs">Those in which it was tried.</param>
internal sealed record PredictedCycle(
    CycleKind Kind,
    CycleVerdict Verdict,
    StoredScope Scope,
    ImmutableArray<CycleAccess> Accesses,
    int Runs
)
{
    /// <summary>How the run failed, where it is harmful. It is among the hunt's symptoms.</summary>
    public RunOutcome? Outcome { get; init; }

    public Site? FailureSite { get; init; }
}

internal sealed record CycleAccess(
    Site Site,
    bool Reads,
    bool Writes,
    string? Location,
    int Launch,
    int Block,
    int Thread
);

internal enum CycleKind
{
    /// <summary>No interleaving gives it.</summary>
    Reordering,

    /// <summary>It needs no weak memory, only the right moment.</summary>
    Interleaving,
}

internal enum CycleVerdict
{
    /// <summary>It happened, and the run failed.</summary>
    Harmful,

    /// <summary>It happened, and no such run failed.</summary>
    Benign,

    /// <summary>It was tried, and did not happen. That does not make it impossible.</summary>
    NotReproduced,

    /// <summary>The budget ran out first.</summary>
    Untried,
}
