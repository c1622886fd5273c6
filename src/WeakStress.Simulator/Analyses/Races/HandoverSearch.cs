using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>
/// Explains why an access is not ordered before a thread that has heard of it. It follows the news of the access through the log,
/// across every signal and barrier however weak, and finds the route that needs the fewest repairs.
/// </summary>
internal sealed class HandoverSearch(SimulatedKernel kernel, ThreadIds ids, Space space)
{
    private readonly Dictionary<int, Dictionary<int, Listener>> listenersByBlock = [];
    private readonly Dictionary<int, Route> afterBarrier = [];

    /// <summary>By the time of the write: its own thread's message, and the best of those that it passed on as a read-modify-write.</summary>
    private readonly Dictionary<uint, (Message? Own, Message? Passed)> carried = [];

    /// <returns>Null where the thread has not heard of it.</returns>
    public Explanation? Find(Mark earlier, int laterThread, SyncLog log)
    {
        ListenerOf(earlier.Thread).Ordered = new Route([], 0, 0);
        foreach (var step in log.After(earlier.Time, kernel.Points))
        {
            Follow(step);
        }

        return Informed(laterThread) is { Repairs: [var first, ..] } route
            ? new Explanation(
                CauseOf(first.Kind),
                [.. route.Repairs.Distinct()],
                route is { Signal: { } signal, Wait: { } wait } ? HandoverOf(signal, wait) : null
            )
            : null;
    }

    private static RaceCause CauseOf(RepairKind repair) =>
        repair switch
        {
            RepairKind.AddRelease => RaceCause.NoRelease,
            RepairKind.AddAcquire => RaceCause.NoAcquire,
            RepairKind.WidenFence => RaceCause.FenceTooNarrow,
            RepairKind.WidenAtomic => RaceCause.AtomicTooNarrow,
            RepairKind.AddSpace => RaceCause.WrongSpace,
            _ => RaceCause.PlainAccessToAtomic,
        };

    /// <summary>Of two that are as good, the second.</summary>
    private static Route? Better(Route? one, Route? other) =>
        one is null || (other is not null && (other.Cost, other.Hops).CompareTo((one.Cost, one.Hops)) <= 0)
            ? other
            : one;

    private static Message? Better(Message? one, Message? other) =>
        one is null || (other is not null && other.Weight.CompareTo(one.Weight) < 0) ? other : one;

    // Subgroup scope is seldom to be had, so a repair asks for the block at least.
    private Scope ScopeFor(int one, int other) => ids.Distance(one, other) == Scope.Device ? Scope.Device : Scope.Block;

    private Handover? HandoverOf(SyncEvent signal, SyncEvent wait) =>
        (kernel.Points[signal.By.Point], kernel.Points[wait.By.Point]) is ({ Site: { } from }, { Site: { } to } read)
            ? new Handover(
                from,
                to,
                signal.Place == wait.Place
                    && read
                        is {
                            IsInPollingLoop: true,
                            Kind: AccessKind.Update,
                            Op: AtomicOp.Exchange or AtomicOp.CompareExchange
                        }
            )
            : null;

    private Listener? Find(int thread) =>
        listenersByBlock.GetValueOrDefault(ids.Block(thread))?.GetValueOrDefault(thread);

    private Listener ListenerOf(int thread)
    {
        var block = listenersByBlock.TryGetValue(ids.Block(thread), out var known)
            ? known
            : listenersByBlock[ids.Block(thread)] = [];
        return block.TryGetValue(thread, out var listener) ? listener : block[thread] = new Listener();
    }

    /// <summary>The best route that orders the access before the thread's next step.</summary>
    private Route? Informed(int thread)
    {
        var listener = Find(thread);
        var unacquired = listener?.Heard is { } heard
            ? heard.Route.With(
                RepairKind.AddAcquire,
                kernel.Points[heard.Route.Wait!.Value.By.Point].Site,
                ScopeFor(heard.Sender, thread)
            )
            : null;
        return Better(unacquired, Better(afterBarrier.GetValueOrDefault(ids.Block(thread)), listener?.Ordered));
    }

    private void Follow(SyncEvent step)
    {
        var thread = step.By.Thread;
        switch (step.Kind)
        {
            case SyncKind.Access:
                FollowAccess(step, kernel.Points[step.By.Point]);
                break;
            case SyncKind.Fence when kernel.Statements[step.By.Point] is Fence fence:
                var edge = new Edge(fence.Site, fence.Scope, fence.Spaces, RepairKind.WidenFence);
                if (fence.Order.Acquires() && Find(thread) is { Heard: { } heard } listener)
                {
                    listener.Ordered = Better(listener.Ordered, Cross(heard.Route, edge, heard.Sender, thread));
                }

                if (fence.Order.Releases() && Informed(thread) is { } released)
                {
                    ListenerOf(thread).Fenced = Better(Find(thread)?.Fenced, new Message(released, thread, edge));
                }

                break;
            case SyncKind.Barrier
                when kernel.Statements[step.By.Point] is Ir.Barrier barrier
                    && listenersByBlock.TryGetValue(ids.Block(thread), out var block):
                if (block.Keys.Select(Informed).Aggregate(default(Route), Better) is { } arrived)
                {
                    var crossed = Cross(
                        arrived,
                        new Edge(barrier.Site, Scope.Block, barrier.Spaces, RepairKind.WidenFence),
                        thread,
                        thread
                    );
                    afterBarrier[ids.Block(thread)] = Better(
                        afterBarrier.GetValueOrDefault(ids.Block(thread)),
                        crossed
                    )!;
                }

                break;
            case SyncKind.WarpBarrier when listenersByBlock.ContainsKey(ids.Block(thread)):
                var lanes = Enumerable
                    .Range(0, Kernel.WarpSize)
                    .Where(lane => (step.Place >> lane & 1) != 0)
                    .Select(lane => (thread & -Kernel.WarpSize) | lane)
                    .ToList();
                if (lanes.Select(Informed).Aggregate(default(Route), Better) is { } met)
                {
                    lanes.ForEach(lane => ListenerOf(lane).Ordered = met);
                }

                break;
        }
    }

    private void FollowAccess(SyncEvent step, AccessPoint point)
    {
        var thread = step.By.Thread;
        var own = new Edge(point.Site, point.Scope, Spaces.All, RepairKind.WidenAtomic);

        // The thread's own message is taken first, since a read-modify-write passes on what it reads without any fence.
        var sent =
            step.Writes && Informed(thread) is { } route
                ? Better(
                    Find(thread)?.Fenced,
                    new Message(route, thread, point.Releases || point.IsSeqCst ? own : null)
                )
                : null;
        sent = sent is null
            ? null
            : sent with
            {
                Route = sent.Route with { Signal = sent.Route.Signal ?? step },
                Write = point.Site,
            };
        Message? passed = null;
        if (step.Source.Time != 0 && carried.TryGetValue(step.Source.Time, out var messages))
        {
            foreach (var message in new[] { messages.Own, messages.Passed }.OfType<Message>())
            {
                var received = message with
                {
                    Route = MakeAtomic(MakeAtomic(message.Route, kernel.Points[step.Source.Point], step), point, step),
                };
                passed = Better(passed, received);
                if (message.Sender != thread && point.Use != ValueUse.Dropped)
                {
                    Hear(received, step, point.Acquires ? own : null);
                }
            }
        }

        if (step.Writes && (sent ?? passed) is not null)
        {
            carried[step.By.Time] = (sent, passed);
        }
    }

    private void Hear(Message message, SyncEvent read, Edge? acquire)
    {
        var (thread, listener) = (read.By.Thread, ListenerOf(read.By.Thread));
        var route = message.Release is { } release
            ? Cross(message.Route, release, message.Sender, thread)
            : message.Route.With(RepairKind.AddRelease, message.Write, ScopeFor(message.Sender, thread));
        route = route with { Wait = read, Hops = route.Hops + 1 };
        if (ReferenceEquals(Better(listener.Heard?.Route, route), route))
        {
            listener.Heard = message with { Route = route };
        }

        if (acquire is not null)
        {
            listener.Ordered = Better(listener.Ordered, Cross(route, acquire, message.Sender, thread));
        }
    }

    /// <summary>Makes one end of a read and its write mutually atomic with the other.</summary>
    private Route MakeAtomic(Route route, AccessPoint end, SyncEvent read) =>
        !end.IsAtomic ? route.With(RepairKind.MakeAtomic, end.Site, ScopeFor(read.Source.Thread, read.By.Thread))
        : end.Scope < ids.Distance(read.Source.Thread, read.By.Thread)
            ? route.With(RepairKind.WidenAtomic, end.Site, ScopeFor(read.Source.Thread, read.By.Thread))
        : route;

    private Route Cross(Route route, Edge edge, int from, int to)
    {
        route = edge.Scope < ids.Distance(from, to) ? route.With(edge.Widening, edge.Site, ScopeFor(from, to)) : route;
        return edge.Spaces.HasFlag(space == Space.Global ? Spaces.Global : Spaces.Shared)
            ? route
            : route.With(RepairKind.AddSpace, edge.Site, ScopeFor(from, to));
    }

    /// <summary>A fence, barrier or ordered access that a route crosses.</summary>
    private sealed record Edge(Site? Site, Scope Scope, Spaces Spaces, RepairKind Widening);

    private sealed record Route(
        ImmutableArray<Repair> Repairs,
        int Cost,
        int Hops,
        SyncEvent? Signal = null,
        SyncEvent? Wait = null
    )
    {
        // Changing what is there costs less than adding, since it is closer to what the author meant.
        public Route With(RepairKind kind, Site? site, Scope scope) =>
            site is null || Repairs.Contains(new(kind, site, scope))
                ? this
                : this with
                {
                    Repairs = Repairs.Add(new(kind, site, scope)),
                    Cost = Cost + (kind is RepairKind.AddRelease or RepairKind.AddAcquire ? 3 : 2),
                };
    }

    /// <summary>A route on its way from one thread to another. What its release lacks is known only once the receiver is.</summary>
    private sealed record Message(Route Route, int Sender, Edge? Release, Site? Write = null)
    {
        public (int, int) Weight =>
            (
                Route.Cost
                    + (
                        Release is null ? 3
                        : Release.Scope < Scope.Device ? 1
                        : 0
                    ),
                Route.Hops
            );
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
