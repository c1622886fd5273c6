using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>The causes that only asynchronous operations, mbarriers and split barriers have.</summary>
internal sealed class AsyncCauses(LaunchRun launch, SyncLog log)
{
    private readonly AccessPoint[] points = launch.Kernel.Points;

    /// <summary>Where the two would be ordered, were they of one proxy.</summary>
    public Explanation? OfProxy(Mark earlier, in Request later) =>
        launch.Order.KnowsAcrossProxies(later.Thread, later.Point.Space, earlier.Thread, earlier.Time)
            ? Repaired(
                new Repair(RepairKind.AddProxyFence, points[earlier.Point].Site!, Scope.Block)
                {
                    Space = later.Point.Space,
                }
            )
            : null;

    /// <summary>Where no hand-over lies between the two that a fence would mend.</summary>
    public Explanation? OfWaits(Mark one, Mark other) =>
        Unawaited(one, other)
        ?? Unawaited(other, one)
        ?? ArrivedEarly(one, other)
        ?? ArrivedEarly(other, one)
        ?? Unheard(one, other);

    private static Explanation Repaired(Repair repair) => new(repair.Cause, [repair]);

    private static bool SignalsMbarrier(AccessPoint point) =>
        point.Owner?.Op
            is PrimitiveOp.BulkLoad
                or PrimitiveOp.TensorLoad
                or PrimitiveOp.BulkMove
                or PrimitiveOp.StoreAsync;

    private static bool OnlyArrives(AccessPoint? point) =>
        point?.Owner?.Op is { } op && (op == PrimitiveOp.BarrierArrive || op.IsMbarrierArrival());

    private static bool Meets(AccessPoint point) =>
        point.Owner?.Op is { } op && (op.IsNamedBarrier() || op.IsMbarrierArrival() || op.IsMbarrierTest());

    /// <summary>The access came while its thread's copy, or another's, was in flight.</summary>
    private Explanation? Unawaited(Mark copy, Mark access)
    {
        var point = points[copy.Point];
        if (!point.IsAsync || SignalsMbarrier(point))
        {
            return null;
        }

        // Another copy is in the way from its start.
        var time = points[access.Point].IsAsync ? StartOf(access.Thread) : access.Time;
        var ends = log.Before(time)
            .Where(step => step.Kind is SyncKind.AgentAwaited or SyncKind.AgentStarted && step.Place == copy.Thread)
            .Where(step => step.Kind == SyncKind.AgentStarted || step.Source.Time >= copy.Time);
        var last = ends.FirstOrDefault();
        if (last.Kind != SyncKind.AgentStarted)
        {
            return null;
        }

        var isSource = point is { Kind: AccessKind.Load, Owner.Op: not PrimitiveOp.Copy };
        var wait = new Repair(isSource ? RepairKind.AddReadWait : RepairKind.AddWait, point.Site!, Scope.Block);
        return Repaired(wait with { IsForProduct = point.Owner!.Op == PrimitiveOp.WarpgroupMultiply });
    }

    private uint StartOf(int agent) =>
        log.Before(uint.MaxValue)
            .FirstOrDefault(step => step.Kind == SyncKind.AgentStarted && step.Place == agent)
            .By.Time;

    /// <summary>The last thing before the access was an arrival that the other thread waited for, and no arrival is next in the code.</summary>
    private Explanation? ArrivedEarly(Mark access, Mark other)
    {
        var last = LastMeetingOf(access);
        if (last.Kind != SyncKind.Arrival || !OnlyArrives(points[last.By.Point]) || OnlyArrives(NextMeeting(access)))
        {
            return null;
        }

        var waiter = launch.Order.Ids.ThreadOf(other.Thread);
        var wasAwaited = log.Before(other.Time)
            .TakeWhile(step => step.By.Time >= last.By.Time)
            .Any(step => step.Kind == SyncKind.Passage && step.By.Thread == waiter && step.Place == last.Place);
        return wasAwaited
            ? Repaired(
                new Repair(RepairKind.MoveArrival, points[last.By.Point].Site!, Scope.Block)
                {
                    Follows = points[access.Point].Site,
                }
            )
            : null;
    }

    /// <summary>One side signals when it is done, and the other did not wait for that.</summary>
    private Explanation? Unheard(Mark one, Mark other)
    {
        foreach (var (copy, access) in new[] { (one, other), (other, one) })
        {
            if (
                SignalsMbarrier(points[copy.Point])
                && points[copy.Point].Kind != AccessKind.Load
                && !points[access.Point].IsAsync
            )
            {
                var hasWaited = LastMeetingOf(access).Kind == SyncKind.Passage;
                return new Explanation(hasWaited ? RaceCause.NoWaitForPhase : RaceCause.NoWaitForCopy, []);
            }
        }

        var isSignalled = new[] { one, other }.Any(side =>
            SignalsMbarrier(points[side.Point]) || OnlyArrives(NextMeeting(side))
        );
        return isSignalled ? new Explanation(RaceCause.NoWaitForPhase, []) : null;
    }

    private SyncEvent LastMeetingOf(Mark access) =>
        points[access.Point].IsAsync
            ? default
            : log.Before(access.Time)
                .FirstOrDefault(step =>
                    step.Kind is SyncKind.Arrival or SyncKind.Passage && step.By.Thread == access.Thread
                );

    private AccessPoint? NextMeeting(Mark access) => points.Skip(access.Point + 1).FirstOrDefault(Meets);
}
