using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

internal enum HopKind
{
    /// <summary>A read sees a write, between a release and an acquire.</summary>
    Handover,

    /// <summary>One access comes before another to its location, between seq_cst fences or at the start of a route.</summary>
    Coherence,
    Barrier,

    /// <summary>A wait for another thread's arrival at the cluster's barrier, or for the end of its launch.</summary>
    Meeting,
}

/// <summary>One step of a route from thread to thread.</summary>
/// <param name="Exit">The sender's access, or the barrier.</param>
/// <param name="Entry">The receiver's access, or the barrier.</param>
/// <param name="Orderers">The fences, ordered accesses or barrier on which it rests.</param>
internal sealed record Hop(
    HopKind Kind,
    TracedThread Sender,
    TraceStep Exit,
    TracedThread Receiver,
    TraceStep Entry,
    ImmutableArray<TraceStep> Orderers
);

/// <summary>
/// Looks for the shortest way by which a run's synchronisation orders a conflict. It only proposes: whether a route
/// forbids anything is for the oracle to say.
/// </summary>
internal sealed class RouteSearch(Conflict conflict, Strengths strengths)
{
    private const int MostWork = 20_000;
    private const int MostNeighbours = 16;

    private readonly RunGraph graph = conflict.Graph;
    private readonly TraceStep goal = conflict.Second;
    private readonly Dictionary<TracedThread, int> reached = [];
    private int work;

    /// <summary>There may be a route that it did not find.</summary>
    public bool GaveUp => work > MostWork;

    public ImmutableList<Hop>? Find()
    {
        var first = conflict.First;
        var start = new Arrival(first.Thread, first.Index, []);
        if (Search([start], bySeqCst: false) is { } route)
        {
            return route;
        }

        // Whoever has seen the first access, or a later one to its location, can pass that on too.
        var seers = RunGraph
            .Successors(first)
            .Take(MostNeighbours)
            .Where(next => next != goal && next.Thread != first.Thread && RunGraph.AreMorallyStrong(first, next))
            .Select(next => new Arrival(next.Thread, next.Index, [Between(HopKind.Coherence, first, next, [])]));
        return Search([start, .. seers], bySeqCst: true);
    }

    private static Hop Between(HopKind kind, TraceStep exit, TraceStep entry, ImmutableArray<TraceStep> orderers) =>
        new(kind, exit.Thread, exit, entry.Thread, entry, orderers);

    private ImmutableList<Hop>? Search(List<Arrival> starts, bool bySeqCst)
    {
        reached.Clear();
        var pending = new Queue<IEnumerable<Arrival>>([starts]);
        while (!GaveUp && pending.TryDequeue(out var arrivals))
        {
            foreach (var arrival in arrivals.Where(arrival => IsNews(arrival.Thread, arrival.Index)))
            {
                if (arrival.Thread == goal.Thread)
                {
                    return arrival.Route;
                }

                reached[arrival.Thread] = arrival.Index;
                pending.Enqueue(
                    ThroughBarriers(arrival)
                        .Concat(ThroughCluster(arrival))
                        .Concat(ThroughLaunches(arrival))
                        .Concat(ThroughAtomics(arrival, bySeqCst))
                );
            }
        }

        return null;
    }

    private bool IsNews(TracedThread thread, int index) =>
        index <= goal.Index && index < reached.GetValueOrDefault(thread, int.MaxValue);

    private bool IsInTime(TraceStep step) => step.Index <= goal.Index && ++work <= MostWork;

    private Strength? StrengthOf(TraceStep step) => strengths.Of(step, conflict.Space);

    private IEnumerable<Arrival> ThroughBarriers(Arrival from)
    {
        var ofBlock = graph.BlockBarriersOf(from.Thread, from.Index + 1).TakeWhile(IsInTime).Where(IsThere);
        var ofWarp = graph.WarpBarriersOf(from.Thread, from.Index + 1).TakeWhile(IsInTime).Where(IsThere);
        foreach (var barrier in ofBlock.Take(1).Concat(ofWarp.DistinctBy(barrier => barrier.Lanes)))
        {
            foreach (var thread in graph.SignallersOf(from.Thread.Block).Prepend(goal.Thread))
            {
                if (RunGraph.MeetsAt(barrier, thread) && IsNews(thread, barrier.Index))
                {
                    var hop = new Hop(HopKind.Barrier, from.Thread, barrier, thread, barrier, [barrier]);
                    yield return new Arrival(thread, barrier.Index, from.Route.Add(hop));
                }
            }
        }

        bool IsThere(TraceStep barrier) => StrengthOf(barrier) is not null;
    }

    private IEnumerable<Arrival> ThroughCluster(Arrival from)
    {
        var arrivals = graph
            .MeetingsOf(from.Thread, from.Index + 1)
            .TakeWhile(IsInTime)
            .Where(step =>
                step.Statement is Primitive { Op: PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed }
            );
        foreach (var arrival in arrivals)
        {
            if (ReleaseOf(arrival, from) is not { } release)
            {
                continue;
            }

            foreach (var thread in graph.Signallers.Prepend(goal.Thread))
            {
                var distance = thread.DistanceTo(from.Thread);
                if (
                    distance <= Scope.Cluster
                    && StrengthOf(release)?.Scope >= distance
                    && WaitFor(arrival, thread) is { } wait
                )
                {
                    var hop = Between(HopKind.Meeting, arrival, wait, [release, wait]);
                    yield return new Arrival(thread, wait.Index, from.Route.Add(hop));
                }
            }

            // A later phase reaches nobody sooner.
            if (StrengthOf(release)?.Scope >= Scope.Cluster)
            {
                yield break;
            }
        }
    }

    /// <summary>The arrival itself, or else the widest fence on the way to it.</summary>
    private TraceStep? ReleaseOf(TraceStep arrival, Arrival from) =>
        StrengthOf(arrival)?.Order switch
        {
            null => null,
            Order.Release => arrival,
            _ => graph
                .StepsOf(from.Thread, from.Index)
                .TakeWhile(step => step.Index < arrival.Index)
                .Where(step => step.Location is null && StrengthOf(step)?.Order.Releases() == true)
                .Aggregate(default(TraceStep), Wider),
        };

    private TraceStep? WaitFor(TraceStep arrival, TracedThread thread) =>
        graph
            .MeetingsOf(thread, arrival.Index)
            .TakeWhile(step => IsNews(thread, step.Index) && IsInTime(step))
            .FirstOrDefault(step =>
                step.Statement is Primitive { Op: PrimitiveOp.ClusterWait }
                && step.Phase == arrival.Phase
                && StrengthOf(step) is not null
            );

    private IEnumerable<Arrival> ThroughLaunches(Arrival source) =>
        from thread in graph.Trace.Kernels.Length > 1 ? graph.Signallers.Prepend(goal.Thread) : []
        where thread.Launch > source.Thread.Launch
        from wait in graph
            .LaunchWaitsOf(thread)
            .TakeWhile(step => IsNews(thread, step.Index) && IsInTime(step))
            .Where(step => step.Ended!.Contains(source.Thread.Launch) && StrengthOf(step) is not null)
            .Take(1)
        select new Arrival(
            thread,
            wait.Index,
            source.Route.Add(new Hop(HopKind.Meeting, source.Thread, wait, thread, wait, [wait]))
        );

    private IEnumerable<Arrival> ThroughAtomics(Arrival from, bool bySeqCst)
    {
        TraceStep? releaseFence = null;
        TraceStep? seqCstFence = null;
        var releasesAt = new Dictionary<TracedLocation, TraceStep?>();
        foreach (var step in graph.StepsOf(from.Thread, from.Index).TakeWhile(IsInTime))
        {
            var order = StrengthOf(step)?.Order ?? Order.Plain;
            if (step.Location is not { } location)
            {
                releaseFence = order.Releases() ? Wider(releaseFence, step) : releaseFence;
                seqCstFence = order == Order.SeqCst ? Wider(seqCstFence, step) : seqCstFence;
                continue;
            }

            if (step.Writes && order.Releases())
            {
                releasesAt[location] = Wider(releasesAt.GetValueOrDefault(location), step);
            }

            var release = Wider(releaseFence, releasesAt.GetValueOrDefault(location));
            if (order != Order.Plain && step.Writes && release is not null)
            {
                foreach (var arrival in Handovers(from, release, step))
                {
                    yield return arrival;
                }
            }

            if (order != Order.Plain && bySeqCst && seqCstFence is not null)
            {
                foreach (var arrival in SeqCstOrders(from, seqCstFence, step))
                {
                    yield return arrival;
                }
            }
        }
    }

    private TraceStep? Wider(TraceStep? earlier, TraceStep? later) =>
        earlier is null || (later is not null && StrengthOf(later)?.Scope >= StrengthOf(earlier)?.Scope)
            ? later
            : earlier;

    private IEnumerable<Arrival> Handovers(Arrival from, TraceStep release, TraceStep write)
    {
        foreach (var read in RunGraph.Observers(write).TakeWhile(IsInTime))
        {
            // PTX's red acquires nothing.
            if (!read.Point!.IsReduction && Answer(release, read, Acquires) is { } acquire)
            {
                var hop = Between(HopKind.Handover, write, read, [release, acquire]);
                yield return new Arrival(read.Thread, acquire.Index, from.Route.Add(hop));
            }

            bool Acquires(TraceStep step, Order order) =>
                order.Acquires() && (step.Location is null || (step.Reads && step.Location == read.Location));
        }
    }

    private IEnumerable<Arrival> SeqCstOrders(Arrival from, TraceStep fence, TraceStep access)
    {
        foreach (var next in RunGraph.Successors(access).TakeWhile(IsInTime).Take(MostNeighbours))
        {
            if (RunGraph.AreMorallyStrong(access, next) && Answer(fence, next, IsSeqCstFence) is { } later)
            {
                var hop = Between(HopKind.Coherence, access, next, [fence, later]);
                yield return new Arrival(next.Thread, later.Index, from.Route.Add(hop));
            }
        }

        static bool IsSeqCstFence(TraceStep step, Order order) => step.Location is null && order == Order.SeqCst;
    }

    /// <summary>The first step from an access on that pairs with another thread's fence or release, each in the other's scope.</summary>
    private TraceStep? Answer(TraceStep offer, TraceStep entry, Func<TraceStep, Order, bool> pairs)
    {
        // What the conflict's second access itself sees is the very thing in question.
        var distance = offer.Thread.DistanceTo(entry.Thread);
        if (entry == goal || StrengthOf(offer)?.Scope < distance)
        {
            return null;
        }

        return graph
            .StepsOf(entry.Thread, entry.Index)
            .TakeWhile(step => IsNews(step.Thread, step.Index) && IsInTime(step))
            .FirstOrDefault(step =>
                StrengthOf(step) is { } strength && strength.Scope >= distance && pairs(step, strength.Order)
            );
    }

    /// <summary>All that the thread does from this index of the trace on comes after the conflict's first access.</summary>
    private sealed record Arrival(TracedThread Thread, int Index, ImmutableList<Hop> Route);
}
