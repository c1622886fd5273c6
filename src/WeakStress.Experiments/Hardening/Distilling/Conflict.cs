using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>Accesses of two threads to one location, which would give another result in the other order.</summary>
internal sealed record Conflict(RunGraph Graph, TraceStep First, TraceStep Second)
{
    /// <summary>Conflicts of one kind are between the same statements, and as far apart.</summary>
    public (Site? First, Site? Second, Scope Distance) Kind =>
        (First.Statement.Site, Second.Statement.Site, First.Thread.DistanceTo(Second.Thread).AtLeastBlock());

    public Space Space => First.Location!.Space;

    /// <summary>All through the run, its word was taken by a retried compare-exchange, and next changed by the thread that took it.</summary>
    public bool IsOnMutex() =>
        First
            .Location!.Writes.Where(write => write.Alters)
            .Chunk(2)
            .All(held =>
                held[0].Point is { Op: AtomicOp.CompareExchange, Use: ValueUse.Waits, IsInPollingLoop: true }
                && held is [var take, var free]
                && take.Thread == free.Thread
                && take.Point != free.Point
            )
        && First.Location.Writes.Count > 1;

    public bool IsBetween(Site one, Site other) =>
        (Kind.First == one && Kind.Second == other) || (Kind.First == other && Kind.Second == one);

    public static IEnumerable<Conflict> AllOf(RunGraph graph) =>
        graph.Trace.Locations.SelectMany(location => At(graph, location));

    /// <summary>At most so many of each kind, evenly spread.</summary>
    public static IEnumerable<Conflict> Sample(IEnumerable<Conflict> conflicts, int most) =>
        conflicts.GroupBy(conflict => conflict.Kind).SelectMany(kind => Spread([.. kind], most));

    private static IEnumerable<Conflict> Spread(List<Conflict> all, int most) =>
        all.Count <= most ? all : Enumerable.Range(0, most).Select(index => all[index * (all.Count - 1) / (most - 1)]);

    private static IEnumerable<Conflict> At(RunGraph graph, TracedLocation location)
    {
        var recent = new OrderedDictionary<AccessPoint, Recent>();
        var lastOfThread = new Dictionary<TracedThread, TraceStep>();
        foreach (var second in location.Accesses)
        {
            var own = lastOfThread.GetValueOrDefault(second.Thread);
            foreach (var first in recent.Values.SelectMany(latest => latest.All()))
            {
                // Coherence alone orders two atomics once the second one's thread has been past the first.
                var isSettled = own is not null && first.Precedes(own) && RunGraph.AreMorallyStrong(first, second);
                if (first.Thread != second.Thread && first.Index < second.Index && !isSettled && Matter(first, second))
                {
                    yield return new Conflict(graph, first, second);
                }
            }

            // What came before a plain store is ordered through that store, or races with it.
            if (second is { Writes: true, Point.IsAtomic: false })
            {
                recent.Clear();
            }

            recent[second.Point!] = recent.GetValueOrDefault(second.Point!).Then(second);
            lastOfThread[second.Thread] = second;
        }
    }

    private static bool Matter(TraceStep first, TraceStep second)
    {
        if (!first.Point!.IsAtomic || !second.Point!.IsAtomic)
        {
            return first.Writes || second.Writes;
        }

        var isSeen = (first.Alters && UsesValue(second)) || (second.Alters && UsesValue(first));
        return isSeen || (first.Alters && second.Alters && !Commute(first.Statement, second.Statement));
    }

    private static bool UsesValue(TraceStep access) => access.Reads && access.Point!.Use != ValueUse.Dropped;

    private static bool Commute(Statement one, Statement other) =>
        one is Atomic { Op: not (AtomicOp.Exchange or AtomicOp.CompareExchange) } update
        && other is Atomic same
        && same.Op == update.Op;

    /// <summary>A statement's latest access, and its latest from another thread and from another block than that one's.</summary>
    private readonly record struct Recent(TraceStep? Last, TraceStep? OtherThread, TraceStep? OtherBlock)
    {
        public Recent Then(TraceStep next) =>
            new(
                next,
                Last?.Thread == next.Thread ? OtherThread : Last,
                Last?.Thread.Block == next.Thread.Block ? OtherBlock : Last
            );

        public IEnumerable<TraceStep> All()
        {
            yield return Last!;
            if (OtherThread is not null)
            {
                yield return OtherThread;
            }

            if (OtherBlock is not null && OtherBlock != OtherThread)
            {
                yield return OtherBlock;
            }
        }
    }
}
