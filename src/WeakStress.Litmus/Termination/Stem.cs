using WeakStress.Litmus.Oracle;

namespace WeakStress.Litmus.Termination;

internal enum StemEnd
{
    Finished,

    /// <summary>Its last round of a loop changed nothing, and is to come again for ever.</summary>
    Spinning,

    /// <summary>It is to arrive at a barrier, and never leave.</summary>
    Waiting,

    /// <summary>It stands at its start, at the head of a loop, or before a barrier.</summary>
    Resting,

    /// <summary>It stands before a write, where only a scheduler would leave it.</summary>
    Starved,

    /// <summary>It has reached the loop bound.</summary>
    Cut,
}

/// <summary>How far a thread has come, with the values of its reads left open.</summary>
/// <param name="Length">The instructions that it has run.</param>
internal sealed record Stem(ThreadPath Path, int Length, StemEnd End)
{
    /// <summary>Where it spins: the instructions before its last round, and the events.</summary>
    public int LengthBeforeRound { get; init; }

    public int EventsBeforeRound { get; init; }

    public bool HasStarted => Length > 0 || End == StemEnd.Waiting;

    public bool IsStuck => End is StemEnd.Spinning or StemEnd.Waiting;

    public bool Repeats(MemoryEvent own) => End == StemEnd.Spinning && own.Position >= EventsBeforeRound;
}
