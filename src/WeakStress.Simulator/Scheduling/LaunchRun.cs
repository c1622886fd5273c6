using System.Numerics;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Races;

namespace WeakStress.Simulator.Scheduling;

/// <summary>One launch, turn by turn. In a turn some lanes of one warp each take a step, which lasts until they pause.</summary>
internal sealed unsafe class LaunchRun
{
    /// <summary>Polls in a row, with no change to memory, after which threads are taken to wait for ever.</summary>
    public const int PollsOfLivelock = 1 << 22;

    private const int PollsOfLivelockPerThread = 1 << 10;
    private const int PollsBeforeMoreBlocks = 4096;

    /// <summary>Leaves room for one turn before the time of accesses overflows.</summary>
    private const uint LatestTime = uint.MaxValue - (1 << 28);

    private readonly LaunchContext* context;
    private readonly Residency residency;
    private readonly Meetings meetings;
    private readonly HangStories hangs;
    private Story? neededMoreBlocks;
    private long idlePolls;
    private long pollsSinceBlockStart;

    public LaunchRun(JobRun job, int index, SimulatedKernel kernel, LaunchContext* context, SeededRandom random)
    {
        (Job, Kernel) = (job, kernel);
        this.context = context;
        job.Reorderer.Begin(index, kernel, random);
        Order = new HappensBefore(new ThreadIds(kernel.Kernel.BlockSize, context->BlockCount), kernel);
        Coherence = new Coherence(Order, kernel.Points);
        Witnesses = new Witnesses(this, index);
        Races = job.Options.CheckRaces && kernel.IsUsers ? new RaceChecker(this) : null;
        Log = Races is not null || job.Options.Explain ? job.Log : null;
        Log?.Begin(Order);
        Accesses = new Accesses(this, job.Global);
        Scheduler = new Scheduler(random, Order);
        Waiting = new Waiting(this, context, random);
        residency = new Residency(this, context->BlockCount, random);
        meetings = new Meetings(this);
        hangs = new HangStories(this, residency);
    }

    public JobRun Job { get; }

    public SimulatedKernel Kernel { get; }

    public HappensBefore Order { get; }

    public Coherence Coherence { get; }

    public Witnesses Witnesses { get; }

    public RaceChecker? Races { get; }

    public SyncLog? Log { get; }

    public Accesses Accesses { get; }

    public Scheduler Scheduler { get; }

    public Waiting Waiting { get; }

    /// <returns>The hang, or null if the launch ended.</returns>
    /// <exception cref="UnsupportedException">The launch is too long.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Hazard? Run()
    {
        try
        {
            for (residency.Fill(); residency.Resident.Count > 0; residency.Fill())
            {
                if (Waiting.CanWake)
                {
                    Waiting.WakeOne();
                }

                while (Scheduler.EndStall() is { } stalled)
                {
                    Wake(stalled.Warp, stalled.LaneBit);
                }

                if (!Scheduler.IsEmpty)
                {
                    TakeTurn(Scheduler.Next());
                    if (AfterTurn() is { } hang)
                    {
                        return hang;
                    }
                }
                else if (!Waiting.CanWake && !TryLetMoreIn())
                {
                    return Report(HazardKind.Deadlock, hangs.Deadlock());
                }
            }
        }
        catch (TrapException trap)
        {
            var space = trap.Access.Access.Space.ToString().ToLowerInvariant();
            Fail(
                trap.Thread,
                new Fail(
                    FaultKind.OutOfBounds,
                    $"a {trap.Access.Bytes}-byte access is outside {space} memory, or misaligned"
                )
                {
                    Site = trap.Access.Site,
                }
            );
        }

        // Only now is it known that more blocks were what the others waited for.
        if (neededMoreBlocks is not null && Job.Fault is null)
        {
            Report(HazardKind.Residency, neededMoreBlocks);
        }

        return null;
    }

    public void Fence(SimulatedThread thread, int statement)
    {
        var fence = (Fence)Kernel.Statements[statement];
        Kernel.StatementCounts[statement]++;
        Order.Fence(thread, fence.Order, fence.Scope, fence.Spaces);
        Log?.Add(SyncKind.Fence, thread, statement);
        if (fence is { Order: Ir.Order.SeqCst, Site: not null })
        {
            Scheduler.AfterSeqCstFence(thread, statement, context);
            thread.Probe?.NoteFence();
        }
    }

    public void Fail(SimulatedThread thread, Fail fault)
    {
        if (fault.Kind == FaultKind.OutOfBounds && Job.Fault is null)
        {
            Report(
                HazardKind.OutOfBounds,
                new Story(
                    fault.Site,
                    "access out of bounds",
                    [new(fault.Site, $"{Witnesses.Who(thread.Id)}: {fault.Message}")]
                )
            );
        }

        Job.Fault ??= fault;
        Races?.IsSilenced |= fault.Kind == FaultKind.OutOfBounds;
    }

    public Hazard Report(HazardKind kind, Story story) => Job.Add(new Hazard(kind, Kernel.Kernel.Name, story));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Suspend(SimulatedThread thread, ThreadStatus status)
    {
        thread.Status = status;
        thread.Warp.Runnable &= ~thread.LaneBit;
        idlePolls = status == ThreadStatus.Returned ? 0 : idlePolls;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Wake(SimulatedWarp warp, uint lanes)
    {
        for (var rest = lanes; rest != 0; rest &= rest - 1)
        {
            warp.FirstOf(rest).Status = ThreadStatus.Runnable;
        }

        warp.Runnable |= lanes;
        Scheduler.Enqueue(warp);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeTurn(SimulatedWarp warp)
    {
        var (block, step, idle) = (warp.Block, Kernel.Program.Step, true);
        var lanes = Scheduler.ChooseLanes(warp, out var first);
        idle &= lanes == warp.Runnable;
        for (var rest = BitOperations.RotateRight(lanes, first); rest != 0; rest &= rest - 1)
        {
            var thread = block.Threads[
                warp.FirstThread + ((BitOperations.TrailingZeroCount(rest) + first) % Ir.Kernel.WarpSize)
            ];
            Scheduler.SetBudgets(context);
            var pause = step(thread.Frame, context, thread);
            var changed = thread.ChangedMemory;
            if (changed)
            {
                (thread.ChangedMemory, idlePolls) = (false, 0);
                thread.EndProbe();
            }

            if (pause == Pause.Yielded)
            {
                idle &= Yield(thread, changed);
            }
            else
            {
                idle = false;
                thread.EndProbe();
                meetings.Arrive(thread, pause);
            }
        }

        meetings.EndTurn(warp);
        Scheduler.EndTurn(warp, idle);
        Job.CountTurn(warp.FirstOf(1).Id, Order.Now);
        if (block.Live == 0)
        {
            Order.Forget(block);
            residency.Retire(block);
            pollsSinceBlockStart = 0;
        }
    }

    /// <returns>Whether the thread only polled.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Yield(SimulatedThread thread, bool changed)
    {
        // A thread that spends a whole step on loops may be computing what the others wait for.
        idlePolls = context->LoopBudget <= 0 ? 0 : idlePolls;
        if (!thread.IsAtLoopEnd)
        {
            if (!Waiting.SleepsMidway(thread) && Scheduler.Stalls(thread))
            {
                Suspend(thread, ThreadStatus.Stalled);
            }

            return false;
        }

        var polled = thread.Polled;
        if (!changed)
        {
            Waiting.Examine(thread);
        }

        thread.IsAtLoopEnd = thread.Polled = false;
        pollsSinceBlockStart++;
        idlePolls += polled ? 1 : 0;
        return polled && !changed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Hazard? AfterTurn()
    {
        var threads = (long)residency.Resident.Count * Kernel.Kernel.BlockSize;
        if (pollsSinceBlockStart > PollsBeforeMoreBlocks + (16 * threads) && residency.CanGrow)
        {
            (pollsSinceBlockStart, idlePolls) = (0, 0);
            residency.Grow();
        }

        return Order.Now > LatestTime
                ? throw new UnsupportedException($"a launch of more than {LatestTime:N0} accesses")
            : idlePolls > PollsOfLivelock && idlePolls > PollsOfLivelockPerThread * threads && !residency.CanGrow
                ? Report(HazardKind.Livelock, hangs.Livelock())
            : threads > 0 && Job.IsOutOfTime() ? Report(HazardKind.Livelock, hangs.Timeout())
            : null;
    }

    private bool TryLetMoreIn()
    {
        if (!residency.CanGrow)
        {
            return false;
        }

        neededMoreBlocks ??= residency.StartsInOrder && Races is not null ? hangs.Residency() : null;
        residency.Grow();
        return true;
    }
}
