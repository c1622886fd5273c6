using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>
/// Explains why an access is not ordered before a thread that has heard of it. It follows the news of the access through the log,
/// across every signal and barrier however weak, and finds the route that needs the fewest repairs.
/// </summary>
internal sealed class HandoverSearch(LaunchRun launch, Space space)
{
    private readonly CodeTables kernel = launch.Kernel;
    private readonly ThreadIds ids = launch.Order.Ids;
    private readonly Dictionary<SimulatedGrid, Route?> atStart = [];
    private readonly Dictionary<int, Dictionary<int, Listener>> listenersByBlock = [];
    private readonly Dictionary<int, Route?> afterBarrier = [];
    private readonly Dictionary<long, Message> meetings = [];
    private readonly Dictionary<(int Cluster, long Phase), Message?> atClusterBarrier = [];

    /// <summary>By the time of the write: its own thread's message, and the best of those that it passed on as a read-modify-write.</summary>
    private readonly Dictionary<uint, Message[]> carried = [];

    /// <returns>Null where the thread has not heard of it.</returns>
    public Explanation? Find(Mark earlier, int laterThread, SyncLog log)
    {
        ListenerOf(earlier.Thread).Ordered = Route.Start;
        foreach (var step in log.After(earlier.Time, kernel.Points))
        {
            Follow(step);
        }

        var route = Informed(laterThread);
        if (route is null || route.Repairs.IsEmpty)
        {
            return null;
        }

        return new Explanation(route.Repairs[0].Cause, route.Repairs, HandoverOf(route));
    }

    private Scope ScopeFor(int one, int other) => ids.Distance(one, other).AtLeastBlock();

    private Handover? HandoverOf(Route route)
    {
        if (route is not { Signal: { } signal, Wait: { } wait })
        {
            return null;
        }

        var write = kernel.Points[signal.By.Point];
        var read = kernel.Points[wait.By.Point];
        if (write.Site is null || read.Site is null)
        {
            return null;
        }

        var swaps = read is { Kind: AccessKind.Update, Op: AtomicOp.Exchange or AtomicOp.CompareExchange };
        return new Handover(write.Site, read.Site, IsLock: swaps && read.IsInPollingLoop && signal.Place == wait.Place);
    }

    private Listener? Known(int thread) =>
        listenersByBlock.GetValueOrDefault(ids.Block(thread))?.GetValueOrDefault(thread);

    private Listener ListenerOf(int thread)
    {
        if (Known(thread) is { } known)
        {
            return known;
        }

        var listener = new Listener();
        listenersByBlock.TryAdd(ids.Block(thread), []);
        listenersByBlock[ids.Block(thread)][thread] = listener;
        return listener;
    }

    /// <summary>The best route that orders the access before the thread's next step.</summary>
    private Route? Informed(int thread)
    {
        var listener = Known(thread);
        var ordered = Route.Better(afterBarrier.GetValueOrDefault(ids.Block(thread)), listener?.Ordered);
        ordered =
            atStart.Count == 0 ? ordered : Route.Better(atStart.GetValueOrDefault(launch.GridOf(thread)), ordered);
        if (listener?.Heard is not { } heard)
        {
            return ordered;
        }

        var read = kernel.Points[heard.Route.Wait!.Value.By.Point];
        var unacquired = heard.Route.With(RepairKind.AddAcquire, read.Site, ScopeFor(heard.Sender, thread));
        return Route.Better(unacquired, ordered);
    }

    private Route? BestInformed(IEnumerable<int> threads) =>
        threads.Select(Informed).Aggregate(default(Route), Route.Better);

    private void Follow(SyncEvent step)
    {
        switch (step.Kind)
        {
            case SyncKind.Access:
                FollowAccess(step, kernel.Points[step.By.Point]);
                break;
            case SyncKind.Fence when kernel.Statements[step.By.Point] is Fence fence:
                FollowFence(step.By.Thread, fence);
                break;
            case SyncKind.Barrier when kernel.Statements[step.By.Point] is Ir.Barrier barrier:
                FollowBarrier(step.By.Thread, barrier);
                break;
            case SyncKind.WarpBarrier:
                FollowWarpBarrier(step.By.Thread, lanes: step.Place);
                break;
            case SyncKind.Arrival:
                FollowArrival(step);
                break;
            case SyncKind.Passage when meetings.GetValueOrDefault(step.Place) is { } message:
                var test = kernel.Points[step.By.Point];
                var own = new Edge(test.Site, test.Scope, Spaces.All, RepairKind.WidenAtomic);
                Hear(message, step, test.Acquires || test.Owner!.Op.IsNamedBarrier() ? own : null);
                break;
            case SyncKind.AgentStarted:
                PassOn(step.By.Thread, (int)step.Place);
                break;
            case SyncKind.AgentAwaited:
                PassOn((int)step.Place, step.By.Thread);
                break;
            case SyncKind.ClusterArrival:
                FollowClusterArrival(step, (Primitive)kernel.Statements[step.By.Point]);
                break;
            case SyncKind.ClusterWait when atClusterBarrier.GetValueOrDefault(PhaseOf(step)) is { } arrived:
                FollowClusterWait(step.By.Thread, arrived);
                break;
            case SyncKind.LaunchStart:
                FollowStart(launch.Grids[step.Place]);
                break;
            case SyncKind.WaitForPrimary when AtEndOf(launch.GridOf(step.By.Thread).Primary) is { } ended:
                ListenerOf(step.By.Thread).Ordered = Route.Better(Known(step.By.Thread)?.Ordered, ended);
                break;
        }
    }

    private void PassOn(int from, int to)
    {
        if (Informed(from) is { } route)
        {
            ListenerOf(to).Ordered = Route.Better(Known(to)?.Ordered, route);
        }
    }

    private void FollowArrival(SyncEvent step)
    {
        var point = kernel.Points[step.By.Point];
        Message? sent = null;
        if (step.Writes && point.Owner!.Op.IsMbarrierArrival())
        {
            sent = Send(step, point, new Edge(point.Site, point.Scope, Spaces.All, RepairKind.WidenAtomic));
        }
        else if (Informed(step.By.Thread) is { } route)
        {
            sent = new Message(route, step.By.Thread, new Edge(null, Scope.System, Spaces.All, RepairKind.WidenFence));
        }

        if (sent is not null)
        {
            meetings[step.Place] = Message.Better(meetings.GetValueOrDefault(step.Place), sent)!;
        }
    }

    private (int Cluster, long Phase) PhaseOf(SyncEvent step) => (ids.Group(step.By.Thread, Scope.Cluster), step.Place);

    private void FollowClusterArrival(SyncEvent step, Primitive arrival)
    {
        var thread = step.By.Thread;
        if (Informed(thread) is not { } route)
        {
            return;
        }

        var own = new Edge(arrival.Site, Scope.Cluster, Spaces.All, RepairKind.WidenFence);
        var direct = new Message(route, thread, arrival.Op == PrimitiveOp.ClusterArrive ? own : null);
        var sent = Message.Better(Known(thread)?.Fenced, direct)! with { Write = arrival.Site };
        atClusterBarrier[PhaseOf(step)] = Message.Better(atClusterBarrier.GetValueOrDefault(PhaseOf(step)), sent);
    }

    private void FollowClusterWait(int thread, Message arrived)
    {
        var route = arrived.Release is { } release
            ? Cross(arrived.Route, release, arrived.Sender, thread)
            : arrived.Route.WithReleasingArrival(arrived.Write);
        ListenerOf(thread).Ordered = Route.Better(Known(thread)?.Ordered, route);
    }

    private void FollowStart(SimulatedGrid grid)
    {
        var inherited = grid.Primary is null ? null : atStart.GetValueOrDefault(grid.Primary);
        atStart[grid] = grid.After.Select(AtEndOf).Aggregate(inherited, Route.Better);
    }

    private Route? AtEndOf(SimulatedGrid? grid)
    {
        if (grid is null)
        {
            return null;
        }

        var threads = listenersByBlock
            .Values.SelectMany(block => block.Keys)
            .Where(thread => launch.GridOf(thread) == grid);
        var inherited = Route.Better(atStart.GetValueOrDefault(grid), AtEndOf(grid.Primary));
        return Route.Better(inherited, BestInformed(threads));
    }

    private void FollowFence(int thread, Fence fence)
    {
        var edge = new Edge(fence.Site, fence.Scope, fence.Spaces, RepairKind.WidenFence);
        if (fence.Order.Acquires() && Known(thread) is { Heard: { } heard } listener)
        {
            listener.Ordered = Route.Better(listener.Ordered, Cross(heard.Route, edge, heard.Sender, thread));
        }

        if (fence.Order.Releases() && Informed(thread) is { } released)
        {
            var sender = ListenerOf(thread);
            sender.Fenced = Message.Better(sender.Fenced, new Message(released, thread, edge));
        }
    }

    private void FollowBarrier(int thread, Ir.Barrier barrier)
    {
        var block = ids.Block(thread);
        if (listenersByBlock.TryGetValue(block, out var listeners) && BestInformed(listeners.Keys) is { } arrived)
        {
            var edge = new Edge(barrier.Site, Scope.Block, barrier.Spaces, RepairKind.WidenFence);
            var crossed = Cross(arrived, edge, thread, thread);
            afterBarrier[block] = Route.Better(afterBarrier.GetValueOrDefault(block), crossed);
        }
    }

    private void FollowWarpBarrier(int thread, long lanes)
    {
        if (!listenersByBlock.ContainsKey(ids.Block(thread)))
        {
            return;
        }

        var firstOfWarp = thread >> ids.WarpBits << ids.WarpBits;
        var members = Enumerable
            .Range(firstOfWarp, 1 << ids.WarpBits)
            .Where(member => (lanes & (1L << (member - firstOfWarp))) != 0)
            .ToList();
        if (BestInformed(members) is { } met)
        {
            members.ForEach(member => ListenerOf(member).Ordered = met);
        }
    }

    private void FollowAccess(SyncEvent step, AccessPoint point)
    {
        var own = new Edge(point.Site, point.Scope, Spaces.All, RepairKind.WidenAtomic) { IsRemote = point.IsRemote };

        // The thread's own message is taken first, since a read-modify-write passes on what it reads without any fence.
        var sent = step.Writes ? Send(step, point, own) : null;
        var passed = step.Source.Exists ? Receive(step, point, own) : null;
        if (step.Writes && (sent ?? passed) is not null)
        {
            carried[step.By.Time] = [.. new[] { sent, passed }.OfType<Message>()];
        }
    }

    private Message? Send(SyncEvent write, AccessPoint point, Edge own)
    {
        var thread = write.By.Thread;
        if (Informed(thread) is not { } route)
        {
            return null;
        }

        var direct = new Message(route, thread, point.Releases || point.IsSeqCst ? own : null);
        var best = Message.Better(Known(thread)?.Fenced, direct)!;
        return best with { Route = best.Route with { Signal = best.Route.Signal ?? write }, Write = point.Site };
    }

    /// <returns>The best of the messages that the read finds.</returns>
    private Message? Receive(SyncEvent read, AccessPoint point, Edge own)
    {
        Message? best = null;
        foreach (var message in carried.GetValueOrDefault(read.Source.Time, []))
        {
            var written = MakeAtomic(message.Route, kernel.Points[read.Source.Point], read);
            var received = message with { Route = MakeAtomic(written, point, read) };
            best = Message.Better(best, received);
            if (message.Sender != read.By.Thread && point.Use != ValueUse.Dropped)
            {
                Hear(received, read, point.Acquires ? own : null);
            }
        }

        return best;
    }

    private void Hear(Message message, SyncEvent read, Edge? acquire)
    {
        var thread = read.By.Thread;
        var listener = ListenerOf(thread);
        var released = message.Release is { } release
            ? Cross(message.Route, release.PromotedBy(acquire), message.Sender, thread)
            : message.Route.With(RepairKind.AddRelease, message.Write, ScopeFor(message.Sender, thread));
        var route = released with { Wait = read, Hops = released.Hops + 1 };
        if (ReferenceEquals(Route.Better(listener.Heard?.Route, route), route))
        {
            listener.Heard = message with { Route = route };
        }

        if (acquire is not null)
        {
            listener.Ordered = Route.Better(
                listener.Ordered,
                Cross(route, acquire.PromotedBy(message.Release), message.Sender, thread)
            );
        }
    }

    /// <summary>Makes one end of a read and its write mutually atomic with the other.</summary>
    private Route MakeAtomic(Route route, AccessPoint end, SyncEvent read)
    {
        var scope = ScopeFor(read.Source.Thread, read.By.Thread);
        if (!end.IsAtomic)
        {
            return route.With(RepairKind.MakeAtomic, end.Site, scope);
        }

        var distance = ids.Distance(read.Source.Thread, read.By.Thread);
        AccessPoint[] ends = [kernel.Points[read.Source.Point], kernel.Points[read.By.Point]];
        var isTooNarrow = end.Scope < distance && !ends.Any(point => point.IsRemote && point.Scope >= distance);
        return isTooNarrow ? route.With(RepairKind.WidenAtomic, end.Site, scope) : route;
    }

    private Route Cross(Route route, Edge edge, int from, int to)
    {
        if (edge.Scope < ids.Distance(from, to))
        {
            route = route.With(edge.Widening, edge.Site, ScopeFor(from, to));
        }

        var ordersSpace = edge.Spaces.HasFlag(space == Space.Global ? Spaces.Global : Spaces.Shared);
        return ordersSpace ? route : route.With(RepairKind.AddSpace, edge.Site, ScopeFor(from, to));
    }

    private sealed class Listener
    {
        public Route? Ordered { get; set; }

        /// <summary>Read, and not yet acquired.</summary>
        public Message? Heard { get; set; }

        /// <summary>Released by a fence, and so carried by each later write.</summary>
        public Message? Fenced { get; set; }
    }
}
