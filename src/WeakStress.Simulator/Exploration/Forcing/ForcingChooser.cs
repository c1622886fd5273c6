using System.Numerics;
using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>
/// Steers a run by a plan, after Islam and Muzahid's Orion. Each step is one access, so that a thread can be held just before any.
/// The only reorderings are those that close the plan's cycles.
/// </summary>
/// <param name="script">Names a reordering by its order's place in the plan.</param>
internal sealed class ForcingChooser(ForcingPlan plan, ReorderingScript script) : Chooser
{
    /// <summary>Far fewer than make a livelock.</summary>
    private const int MostPollsWhileHeld = LaunchRun.PollsOfLivelock / 16;

    private static readonly Step OneAccess = new(PlainAccesses: 1, AtomicAccesses: 1);
    private static readonly Step ManyAccesses = new(PlainAccesses: 64, AtomicAccesses: 4);

    private readonly List<OrderProgress> orders =
    [
        .. plan.Orders.Select((order, number) => new OrderProgress(order, number)),
    ];
    private readonly List<ConflictTrace> traces = [];
    private LaunchRun launch = null!;
    private BaseScheduler scheduler = null!;
    private OrderKeeper keeper = null!;
    private List<OrderProgress> own = [];
    private SteeredWarp? scheduled;
    private int launches;
    private int advances;
    private long turnsHeld;
    private long pollsHeld;

    /// <summary>The orders whose reordering was made.</summary>
    public List<int> Names { get; } = [];

    public ForcedRun Result => new(plan, [.. orders.Select(order => order.IsRealised)], [.. traces]);

    /// <summary>It must listen to each launch, which tells what the accesses did.</summary>
    public Analysis ObserverOf(LaunchRun run)
    {
        launch = run;
        var number = launches++;
        own = orders.FindAll(order => order.Order.Accesses[0].Name.Launch == number);
        scheduler = new BaseScheduler(plan.Schedule, new SeededRandom(plan.Seed + (ulong)number));
        keeper = new OrderKeeper(scheduler, own);
        var trace = plan.Traces && run.Kernel.IsUsers ? new ConflictTrace(number, run.Order.Ids, plan.Focus) : null;
        if (trace is not null)
        {
            traces.Add(trace);
        }

        return new ForcingObserver(run, number, scheduler, keeper, own, trace);
    }

    public override int BlocksAtStart(SimulatedGrid grid, int most) => most;

    public override int[]? BlockOrder(int blocks) => null;

    public override bool AcquiresAhead() => false;

    public override Turn NextTurn()
    {
        while (true)
        {
            if (keeper.NextHurried() is var (hurried, lanes))
            {
                scheduled = null;
                return TurnOf(hurried, lanes);
            }

            scheduled = scheduler.Take();
            if (scheduled is not null)
            {
                return TurnOf(scheduled, scheduled.Available);
            }

            keeper.Relent();
        }
    }

    public override Step NextStep() => launch.Kernel.IsUsers ? OneAccess : ManyAccesses;

    public override bool PausesAfterFence(SimulatedThread thread, int statement) => false;

    public override bool PausesBeforeSuspectRead(SimulatedThread thread, int statement) => false;

    // The first would put a sleeper off until the middle of a round, and a launch until the others have ended.
    public override int Pick(int count) => count - 1;

    public override bool ConsidersReordering(AccessChoice access) => Closed(access, Closing.PassesFirst) is not null;

    public override int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings)
    {
        var order = Closed(access, Closing.PassesFirst)!;
        foreach (var (index, outcome) in reorderings.ToArray().Index())
        {
            // A compare-exchange that fails passes nothing.
            var writes = access.Point.Kind == AccessKind.Store || outcome.Passed > 0;
            if (order.PassesFirst(outcome, writes))
            {
                Names.Add(order.Number);
                return index;
            }
        }

        return null;
    }

    public override int ChancesToPutOff(AccessPoint point) =>
        own.Exists(order =>
            order.Order.Closing == Closing.FeedsFirst && order.Order.Accesses[0].Name.Point == point.Number
        )
            ? int.MaxValue
            : 0;

    public override bool PutsOff(AccessChoice access)
    {
        var order = Closed(access, Closing.FeedsFirst);
        if (order is not null)
        {
            Names.Add(order.Number);
        }

        return order is not null;
    }

    public override bool TakesNewerValue(AccessChoice access) => true;

    public override void BlockStarted(SimulatedBlock block)
    {
        Array.ForEach(block.Warps, scheduler.Admit);
        foreach (var thread in block.Threads)
        {
            thread.NextPoint = null;
            keeper.Admit(thread);
        }
    }

    public override void WarpWoke(SimulatedWarp warp) => scheduler.Offer(scheduler[warp]);

    public override void TurnEnded(in Turn turn, TurnEffect effect)
    {
        var warp = scheduler[turn.Warp];
        var onlyWaited = true;
        for (var rest = turn.Lanes; rest != 0; rest &= rest - 1)
        {
            var lane = BitOperations.TrailingZeroCount(rest);
            var thread = turn.Warp.Threads[lane];
            pollsHeld += warp.Lanes[lane].Point is { IsPoll: true, IsInPollingLoop: true } ? 1 : 0;
            onlyWaited &= warp.Lanes[lane] is { IsWaiting: true, Point: not null };
            warp.Advance(lane, thread.NextPoint is { } next ? launch.Kernel.Points[next] : null);
            thread.NextPoint = null;
            if (keeper.Steers(thread))
            {
                keeper.Stepped(thread, NameOf(thread, warp.Lanes[lane]));
            }
        }

        if (scheduled is not null)
        {
            scheduler.EndTurn(scheduled, onlyWaited || effect == TurnEffect.OnlyPolled);
        }

        CheckPatience();
    }

    private AccessName? NameOf(SimulatedThread thread, SteeredWarp.Lane lane) =>
        lane is { Point: { } point, IsWaiting: false }
            ? new AccessName(launches - 1, thread.Id, point.Number, lane.Occurrence)
            : null;

    private Turn TurnOf(SteeredWarp warp, uint lanes) => new(warp.Warp, lanes, FirstLane: 0, NextStep());

    private void CheckPatience()
    {
        var isOut = ++turnsHeld > plan.Patience || pollsHeld > MostPollsWhileHeld;
        if (isOut && keeper.HoldsAny && keeper.Advances == advances)
        {
            keeper.RelentAll();
        }

        if (isOut || !keeper.HoldsAny || keeper.Advances != advances)
        {
            advances = keeper.Advances;
            turnsHeld = 0;
            pollsHeld = 0;
        }
    }

    /// <summary>The order that this access is to close in that way, if the script lets it.</summary>
    private OrderProgress? Closed(AccessChoice access, Closing closing)
    {
        foreach (var (order, place) in keeper.DueFor(access.Thread))
        {
            var closes = place == (closing == Closing.FeedsFirst ? 0 : order.Order.Accesses.Length - 1);
            var isAllowed = script.Points is not [] && script.Names?.Contains(order.Number) != false;
            if (
                closes
                && isAllowed
                && order.Order.Closing == closing
                && order.Order.Accesses[place].Name.Point == access.Point.Number
            )
            {
                return order;
            }
        }

        return null;
    }
}
