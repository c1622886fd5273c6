using System.Numerics;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>One launch, or several that may overlap, turn by turn. In a turn some lanes of one warp each take a step, which lasts until they pause.</summary>
internal sealed unsafe class LaunchRun
{
    /// <summary>Polls in a row, with no change to memory, after which threads are taken to wait for ever.</summary>
    public const int PollsOfLivelock = 1 << 22;

    /// <summary>A load out of bounds gives any value, and a thread that goes on with that may never end.</summary>
    private const int MostTurnsAfterFault = 2000;

    private const int PollsOfLivelockPerThread = 1 << 10;
    private const int PollsBeforeMoreBlocks = 4096;
    private const int PollsPerThreadBeforeMoreBlocks = 16;
    private const int LoopsPerStep = 1024;
    private const int TurnsBetweenTicks = 1024;
    private const int DoomedFactor = 4;
    private const int DoomedTurns = 8192;

    /// <summary>Leaves room for one turn before the time of accesses overflows.</summary>
    private const uint LatestTime = uint.MaxValue - (1 << 28);

    private readonly SimulatedMachine machine;
    private readonly TurnCounter turns;
    private readonly Meetings meetings;
    private int readyWarps;
    private int turnsSinceFault;
    private long idlePolls;

    /// <summary>The turn at which it was seen that the job must be repeated.</summary>
    private long? doomedAt;
    private long pollsSinceBlockEnded;

    public LaunchRun(SimulatedMachine machine, SimulatedGrid[] grids, LaunchRules rules)
    {
        this.machine = machine;
        turns = rules.Turns;
        Grids = grids;
        Chooser = rules.Chooser;
        var ids = GridLinking.IdsOf(grids);
        Kernel = GridLinking.Link(grids, ids.Devices is null ? Scope.Device : Scope.System);
        Order = new HappensBefore(Kernel.HasAsynchrony ? ids.WithAgents() : ids, Kernel);
        Causality = new Causality(Order, Kernel);
        Model = rules.Model(Order, Causality);
        StatementCounts = new long[Kernel.Statements.Length];
        Analyses = rules.Analyses(this);

        var readsMatter = rules.IsLive || Analyses.Any(analysis => analysis.WatchesPlainAccesses);
        var blocks = (long)grids[^1].FirstBlock + grids[^1].Blocks;
        var mayClaim = rules.IsRepeatable && blocks << ids.BlockBits <= Claims.MostClaimants;
        foreach (var grid in grids)
        {
            var plan = machine.PlanOf(grid.Kernel.Kernel.Name, Space.Shared);
            grid.SharedPolicy = new PagePolicy(plan, mayClaim, readsMatter, grid.Kernel.Tables.NarrowestSharedStore);
        }

        var globalPolicy = new PagePolicy(
            machine.PlanOf(Name, Space.Global),
            mayClaim,
            readsMatter,
            Kernel.NarrowestGlobalStore
        );
        machine.Global.Begin(machine.Memory.Buffer.Start, machine.Memory.Bytes, globalPolicy);

        Chooser.LaunchStarting(this);
        Order.Late.AcquiresAhead = Kernel.AcquiresAfterOpenUpdates && Chooser.AcquiresAhead();
        Modelled = rules.Modelled?.Invoke(this);
        machine.Global.IsModelled = Modelled is not null;
        Host = machine.LinkFor(this, rules.IsLive);
        Accesses = new Accesses(this, machine.Global);
        Waiting = new Waiting(this);
        Residency = new Residency(this, machine, rules.ResidentBlocks);
        Primitives = new Primitives(this);
        Async = Kernel.HasAsynchrony ? new Asynchrony(this) : null;
        meetings = new Meetings(this);
    }

    public SimulatedGrid[] Grids { get; }

    /// <summary>That of its kernel, or those of all.</summary>
    public string Name => string.Join(" and ", Grids.Select(grid => grid.Kernel.Kernel.Name).Distinct());

    public CodeTables Kernel { get; }

    public Chooser Chooser { get; }

    public HappensBefore Order { get; }

    public Causality Causality { get; }

    public MemoryModel Model { get; }

    public Analysis[] Analyses { get; }

    public Primitives Primitives { get; }

    public Asynchrony? Async { get; }

    /// <summary>Null where the model lists the outcomes.</summary>
    public ModelledMemory? Modelled { get; }

    /// <summary>Null unless the launches are a running program's.</summary>
    public HostLink? Host { get; }

    public Accesses Accesses { get; }

    public Waiting Waiting { get; }

    public Residency Residency { get; }

    /// <summary>How often each fence has run.</summary>
    public long[] StatementCounts { get; }

    /// <summary>Set whenever a thread changes memory or returns.</summary>
    public bool HasWritten { get; set; }

    /// <summary>The first that a thread recorded.</summary>
    public Fail? Fault { get; private set; }

    /// <exception cref="UnsupportedException">The launch is too long.</exception>
    public LaunchEnd Run()
    {
        var end = LaunchEnd.Completed;
        try
        {
            end = TakeTurns();
        }
        catch (TrapException trap)
        {
            Fail(trap.Thread, trap.Fault);
        }

        Modelled?.EndLaunch();
        foreach (var analysis in Analyses)
        {
            analysis.LaunchEnded(end);
        }

        return end;
    }

    public SimulatedGrid GridOf(int thread) =>
        Array.FindLast(Grids, grid => grid.FirstBlock <= Order.Ids.Block(Order.Ids.ThreadOf(thread)))!;

    public void Fence(SimulatedThread thread, int statement)
    {
        var fence = (Fence)Kernel.Statements[statement];
        StatementCounts[statement]++;
        Modelled?.Fence(thread, fence.Order, fence.Scope);
        Order.Fence(thread, fence.Order, fence.Scope, fence.Spaces);
        Host?.Fence(thread, fence);
        foreach (var analysis in Analyses)
        {
            analysis.Fence(thread, statement);
        }

        if (fence is { Order: Ir.Order.SeqCst, Site: not null })
        {
            thread.Probe?.NoteFence();
            if (Chooser.PausesAfterFence(thread, statement))
            {
                thread.Context->AtomicBudget = 0;
            }
        }
    }

    public void Fail(SimulatedThread thread, Fail fault)
    {
        foreach (var analysis in Analyses)
        {
            analysis.Fault(thread, fault);
        }

        Fault ??= fault;
    }

    public void Admit(SimulatedBlock block)
    {
        foreach (var warp in block.Warps)
        {
            warp.IsReady = true;
        }

        readyWarps += block.Warps.Length;
        Modelled?.Time.Admit(block);
        Chooser.BlockStarted(block);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wake(SimulatedWarp warp, uint lanes)
    {
        if (lanes == 0)
        {
            return;
        }

        warp.Runnable |= lanes;
        readyWarps += warp.IsReady ? 0 : 1;
        warp.IsReady = true;
        Chooser.WarpWoke(warp);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private LaunchEnd TakeTurns()
    {
        for (Residency.Fill(); Residency.Count > 0; Residency.Fill())
        {
            if (Waiting.CanWake)
            {
                Waiting.WakeOne();
            }

            if (readyWarps > 0)
            {
                TakeTurn(Chooser.NextTurn());
                if (AfterTurn() is { } hang)
                {
                    return hang;
                }

                if (Fault is { Kind: FaultKind.OutOfBounds } && ++turnsSinceFault > MostTurnsAfterFault)
                {
                    break;
                }
            }
            else if (
                !Waiting.CanWake
                && Async?.Agents.TryAdvance() != true
                && Modelled?.Time.TryRouse() != true
                && !TryLetMoreIn()
                && !TryAwaitHost()
            )
            {
                return LaunchEnd.Deadlock;
            }
        }

        return LaunchEnd.Completed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeTurn(in Turn turn)
    {
        var warp = turn.Warp;
        Accesses.ReachedOtherBlocks = false;
        Modelled?.Time.BeginTurn(warp);
        var onlyPolled = RunLanes(turn);
        Modelled?.Time.EndTurn(turn);
        meetings.EndTurn(warp);
        Async?.EndTurn(warp);
        if (warp.Runnable == 0)
        {
            warp.IsReady = false;
            readyWarps--;
        }

        var effect = Accesses.ReachedOtherBlocks ? TurnEffect.BetweenBlocks : TurnEffect.WithinBlock;
        Chooser.TurnEnded(turn, onlyPolled ? TurnEffect.OnlyPolled : effect);
        turns.Count(warp.FirstOf(1).Id, Order.Now);
        if (warp.Block.Live == 0)
        {
            Order.Forget(warp.Block.Index, warp.Block.Threads.Length);
            Residency.Retire(warp.Block);
            pollsSinceBlockEnded = 0;
        }
    }

    /// <returns>Whether every lane only polled.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool RunLanes(in Turn turn)
    {
        var warp = turn.Warp;
        var threads = warp.Threads;
        var context = warp.Block.Grid.Context;
        var resume = warp.Block.Grid.Kernel.Program.Step;
        var onlyPolled = true;
        for (var rest = BitOperations.RotateRight(turn.Lanes, turn.FirstLane); rest != 0; rest &= rest - 1)
        {
            var thread = threads[(BitOperations.TrailingZeroCount(rest) + turn.FirstLane) & (Ir.Kernel.WarpSize - 1)];
            var step = turn.Step ?? Chooser.NextStep();
            context->LoopBudget = LoopsPerStep;
            context->PlainBudget = step.PlainAccesses;
            context->AtomicBudget = step.AtomicAccesses;

            var pause = resume(thread.Frame, context, thread);

            var changedMemory = thread.ChangedMemory;
            thread.ChangedMemory = false;
            if (changedMemory || pause == Pause.Returned)
            {
                idlePolls = 0;
                HasWritten = true;
            }

            if (thread.IsProbed && (changedMemory || pause != Pause.Yielded))
            {
                thread.EndProbe();
            }

            if (pause == Pause.Yielded)
            {
                onlyPolled &= Yield(thread, changedMemory);
            }
            else
            {
                onlyPolled = false;
                meetings.Arrive(thread, pause);
            }
        }

        return onlyPolled;
    }

    /// <returns>Whether the thread only polled.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Yield(SimulatedThread thread, bool changedMemory)
    {
        // A thread that spends a whole step on loops may be computing what the others wait for.
        if (thread.Context->LoopBudget <= 0)
        {
            idlePolls = 0;
        }

        if (!thread.IsAtLoopEnd)
        {
            if (!Waiting.SleepsMidway(thread))
            {
                Chooser.ThreadPaused(thread);
            }

            return false;
        }

        var polled = thread.Polled;
        if (!changedMemory)
        {
            Waiting.Examine(thread);
        }

        thread.IsAtLoopEnd = thread.Polled = false;
        pollsSinceBlockEnded++;
        idlePolls += polled ? 1 : 0;
        return polled && !changedMemory;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private LaunchEnd? AfterTurn()
    {
        var threads = Residency.Threads;
        if (
            pollsSinceBlockEnded > PollsBeforeMoreBlocks + (PollsPerThreadBeforeMoreBlocks * threads)
            && Residency.CanGrow
        )
        {
            pollsSinceBlockEnded = 0;
            idlePolls = 0;
            Residency.Grow();
        }

        if (Order.Now > LatestTime)
        {
            throw new UnsupportedException($"a launch of more than {LatestTime:N0} accesses");
        }

        if (
            idlePolls > Math.Max(PollsOfLivelock, PollsOfLivelockPerThread * threads)
            && !Residency.CanGrow
            && !TryAwaitHost()
        )
        {
            return LaunchEnd.Livelock;
        }

        if (turns.Turns % TurnsBetweenTicks == 0)
        {
            GiveUpIfDoomed();
            Host?.Tick(pollsSinceBlockEnded);
        }

        return threads > 0 && turns.IsOutOfTime() ? LaunchEnd.OutOfTime : null;
    }

    // It goes on for a while, to find more such pages at once. Each try gets several times as far as the last, so all cost little.
    private void GiveUpIfDoomed()
    {
        doomedAt ??= machine.MustRepeat ? turns.Turns : null;
        if (turns.Turns > (DoomedFactor * doomedAt) + DoomedTurns)
        {
            throw new MustRepeatException();
        }
    }

    private bool TryAwaitHost()
    {
        idlePolls = 0;
        return Fault is null && Host?.TryAwait() == true;
    }

    private bool TryLetMoreIn()
    {
        if (Residency.TryStartLate())
        {
            return true;
        }

        if (!Residency.CanGrow)
        {
            return false;
        }

        foreach (var analysis in Analyses)
        {
            analysis.NeedsMoreBlocks();
        }

        Residency.Grow();
        return true;
    }
}
