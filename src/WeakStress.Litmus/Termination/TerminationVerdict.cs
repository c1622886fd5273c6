using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>Whether every execution of a test ends, under one promise of progress.</summary>
/// <param name="Terminates">Null if unknown. True is never within a bound.</param>
internal sealed record TerminationVerdict(bool? Terminates)
{
    /// <summary>An execution that does not end, where there is one.</summary>
    public Lasso? Endless { get; init; }

    /// <summary>Why it is unknown.</summary>
    public TerminationLimit? Limit { get; init; }

    /// <summary>A read in a loop that races. The verdict takes it to see each write in the end, which no specification promises.</summary>
    public MemoryInstruction? RacingPoll { get; init; }
}

internal enum TerminationLimit
{
    Time,
    States,

    /// <summary>No interleaving is endless, nor any weak execution within the bound, but a loop can change memory more often.</summary>
    LoopBound,
    ThinAir,
}

/// <summary>An endless execution: the stem runs once, and the cycle for ever after.</summary>
/// <param name="IsWeak">No interleaving is endless. The stem is then in no order of time, but for each thread's own.</param>
internal sealed record Lasso(
    ImmutableArray<ThreadStep> Stem,
    ImmutableArray<ThreadStep> Cycle,
    ImmutableArray<StarvedThread> Starved,
    bool IsWeak
);

/// <summary>A thread that could go on, and is never scheduled again.</summary>
internal readonly record struct StarvedThread(int Thread, bool HasStarted);

/// <summary>One instruction as it ran. It has values only where they steer.</summary>
internal readonly record struct ThreadStep(int Thread, Instruction Instruction)
{
    public int? Seen { get; init; }

    public int? Written { get; init; }

    /// <summary>A barrier holds it.</summary>
    public bool Waits { get; init; }

    public bool JumpsBack { get; init; }

    public bool FailsSpuriously { get; init; }
}
