using WeakStress.Ir;
using WeakStress.Simulator.Exploration.Forcing;

namespace WeakStress.Simulator.Exploration.Predicting;

internal enum PredictionKind
{
    /// <summary>A cycle of program order and conflicts, which no interleaving gives.</summary>
    Reordering,

    /// <summary>Another thread's accesses between two of one thread's, with which they conflict.</summary>
    Interleaving,

    /// <summary>An order of a read and a write that no trace has shown. It may lead into code that none has run.</summary>
    Probe,
}

/// <summary>Two accesses in program order: of one thread, or of one block with a barrier between.</summary>
internal sealed record Segment(TracedAccess First, TracedAccess Last)
{
    public bool IsOfOneThread => First.Thread == Last.Thread;
}

/// <summary>One instance of a prediction: particular accesses of particular threads.</summary>
/// <param name="Orders">Each would bring it about. A cycle has one for each conflict that can go against the order of time.</param>
/// <param name="Distance">The narrowest scope that holds its threads.</param>
internal sealed record Candidate(
    PredictionKind Kind,
    ImmutableArray<TracedAccess> Accesses,
    ImmutableArray<ForcedOrder> Orders,
    Scope Distance
);

/// <summary>What the instances of a prediction share: the code, and how far apart the threads are.</summary>
internal readonly record struct Signature(PredictionKind Kind, int Launch, string Points, Scope Distance)
{
    /// <summary>A cycle is the same from whichever access it is told.</summary>
    public static Signature Of(PredictionKind kind, IReadOnlyList<TracedAccess> accesses, Scope distance)
    {
        var points = accesses.Select(access => $"{access.Point.Number}{(access.Writes ? 'w' : 'r')}").ToList();
        var starts = kind == PredictionKind.Reordering ? points.Count : 1;
        var least = Enumerable
            .Range(0, starts)
            .Select(start => string.Concat(points.Skip(start).Concat(points.Take(start))))
            .Min(StringComparer.Ordinal)!;
        return new Signature(kind, accesses[0].Name.Launch, least, distance);
    }
}
