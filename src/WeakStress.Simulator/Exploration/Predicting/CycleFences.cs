using WeakStress.Ir;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.Exploration.Predicting;

/// <summary>
/// Says whether fences, orders and scopes plainly forbid a cycle. One that it lets through in doubt only costs runs, since the
/// model has the last word.
/// </summary>
internal sealed class CycleFences(ConflictTrace trace)
{
    /// <param name="cycle">Each segment conflicts with the next. A lone write is a segment from itself to itself.</param>
    /// <param name="distance">The narrowest scope that holds its threads.</param>
    public bool Forbid(IReadOnlyList<Segment> cycle, Scope distance)
    {
        var handsOver = cycle.Select((from, place) => IsReadsFrom(from.Last, Next(place).First)).ToList();
        if (cycle.Where((from, place) => handsOver[place] && !AreInScope(from.Last, Next(place).First)).Any())
        {
            return false;
        }

        // Release and acquire carry order along reads-from, and up to one other conflict.
        var needsSeqCst = handsOver.Count(isReadsFrom => !isReadsFrom) > 1;
        return cycle
            .Index()
            .Where(step => step.Item.First != step.Item.Last)
            .All(step =>
                needsSeqCst
                    ? IsSeqCst(step.Item, distance)
                    : (!handsOver[step.Index] || Releases(step.Item, distance))
                        && (!handsOver[(step.Index + cycle.Count - 1) % cycle.Count] || Acquires(step.Item, distance))
            );

        Segment Next(int place) => cycle[(place + 1) % cycle.Count];
    }

    private static bool IsReadsFrom(TracedAccess from, TracedAccess to) =>
        from.Writes && to.Point.Kind != AccessKind.Store;

    private bool AreInScope(TracedAccess one, TracedAccess other)
    {
        var distance = trace.Ids.Distance(one.Thread, other.Thread);
        return one.Point.IsAtomic
            && other.Point.IsAtomic
            && one.Point.Scope >= distance
            && other.Point.Scope >= distance;
    }

    private bool IsSeqCst(Segment segment, Scope scope) =>
        (segment.Last.Point.IsSeqCst && segment.Last.Point.Scope >= scope)
        || IsFenced(segment, segment.Last, scope, order => order == Order.SeqCst);

    private bool Releases(Segment segment, Scope scope) =>
        (segment.Last.Point.Releases && segment.Last.Point.Scope >= scope)
        || IsFenced(segment, segment.Last, scope, order => order.Releases());

    private bool Acquires(Segment segment, Scope scope) =>
        (segment.First.Point.Acquires && segment.First.Point.Scope >= scope)
        || (!segment.First.Point.IsReduction && IsFenced(segment, segment.First, scope, order => order.Acquires()));

    /// <param name="end">The access whose thread must have the fence, on its own side of any barrier.</param>
    private bool IsFenced(Segment segment, TracedAccess end, Scope scope, Func<Order, bool> serves)
    {
        var (first, last) = segment;
        return (first.Epoch < last.Epoch && scope <= Scope.Block)
            || trace
                .FencesOf(end.Thread)
                .Any(between =>
                    between.Time > first.Time
                    && between.Time < last.Time
                    && (segment.IsOfOneThread || between.Epoch != (end == first ? last : first).Epoch)
                    && between.Fence is { Spaces: Spaces.All } fence
                    && fence.Scope >= scope
                    && serves(fence.Order)
                );
    }
}
