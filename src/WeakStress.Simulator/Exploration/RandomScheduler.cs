using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Exploration;

/// <summary>
/// Chooses who runs next, and for how long. Every warp and lane always has some chance, so it is fair. Each launch draws
/// a style, in which some warps or blocks run many times faster than others for a while, and in which threads stall at a
/// few places in the code. Even chances would give only typical orders.
/// </summary>
internal sealed unsafe class RandomScheduler
{
    /// <summary>Stalls end here, so that they cost a long launch nothing.</summary>
    private const int TurnsWithStalls = 1 << 15;

    /// <summary>
    /// After this many accesses a warp's lanes mostly keep in step, and a block keeps its turn while it does nothing that
    /// another can see. Threads that drift apart share no cache lines, which doubles the time.
    /// </summary>
    private const int AccessesOfLongLaunch = 1 << 18;

    private const int MostTurnsOfOneBlock = 256;

    /// <summary>Out of 256.</summary>
    private static readonly int[] SoloChances = [0, 64, 224];

    private static readonly Step StepOfLeader = new(PlainAccesses: 64, AtomicAccesses: 1);

    private readonly SeededRandom random;
    private readonly HappensBefore order;
    private readonly List<ScheduledWarp> slots = [];
    private readonly WarpQueues queues = new();
    private readonly PriorityQueue<SimulatedThread, (long Until, int Thread)> stalled = new();
    private readonly Grain grain;
    private readonly int paceChangeChance;
    private readonly int soloChance;
    private readonly ulong stallSalt;
    private readonly int longestStall;
    private readonly int plainStep;
    private readonly CodeTables kernel;

    /// <summary>Each thread stalls before each access, so that the threads of one warp meet different orders.</summary>
    private readonly bool isScattered;
    private Straggler? straggler;
    private int startedThreads;
    private long turns;

    /// <summary>Goes with the turns, and jumps ahead when all threads stall.</summary>
    private long stallClock;
    private ScheduledWarp? running;
    private bool runsAllLanes;
    private SimulatedBlock? favoured;
    private int turnsOfFavoured;

    public RandomScheduler(SeededRandom random, HappensBefore order, CodeTables kernel, bool isTiny)
    {
        this.kernel = kernel;
        isScattered = random.Below(16) < (isTiny ? 12 : 1);
        this.random = random;
        this.order = order;
        grain = (Grain)random.Below(3);
        paceChangeChance = 1 << random.Between(2, 7);
        soloChance = SoloChances[random.Below(SoloChances.Length)];
        stallSalt = random.NextBits();
        longestStall = random.Below(4) == 0 ? 0 : 1 << random.Between(4, 9);
        plainStep = 1 << (2 * random.Below(4));
    }

    /// <summary>What shares a pace at the start.</summary>
    private enum Grain
    {
        Launch,
        Block,
        Warp,
    }

    private bool IsLong => order.Now > AccessesOfLongLaunch;

    private bool Scatters => isScattered && turns <= TurnsWithStalls;

    /// <summary>Most launches of a kernel that may lack an acquire get a straggler.</summary>
    /// <returns>The blocks to start with: those wanted, or as many as it needs.</returns>
    public int PlanStraggler(SimulatedGrid grid, int wanted, int most)
    {
        var reads = grid.Kernel.Tables.SuspectReads;

        if (reads.Length == 0 || straggler is not null || kernel.IsLitmusLike || random.Below(4) == 0)
        {
            return wanted;
        }

        var read = grid.Context->FirstStatement + reads[random.Below(reads.Length)];
        var isAmongBlocks = most > 1 && ((SuspectRead)kernel.Statements[read]).Scope > Scope.Block;
        var blocks = isAmongBlocks ? Math.Max(wanted, 2) : wanted;
        straggler = new Straggler(
            read,
            random.Below(blocks),
            isAmongBlocks ? null : random.Below(grid.Kernel.WarpsPerBlock)
        );
        return blocks;
    }

    public void Admit(SimulatedBlock block)
    {
        var pace = grain == Grain.Launch ? 1 : random.Below(WarpQueues.Paces);
        foreach (var warp in block.Warps)
        {
            var scheduled = new ScheduledWarp(warp)
            {
                Pace = grain == Grain.Warp ? random.Below(WarpQueues.Paces) : pace,
            };
            while (warp.Slot >= slots.Count)
            {
                slots.Add(scheduled);
            }

            slots[warp.Slot] = scheduled;
            Enqueue(scheduled, scheduled.Pace);
        }

        startedThreads = Math.Min(startedThreads + block.Threads.Length, TurnsWithStalls);
        straggler?.Admit(CollectionsMarshal.AsSpan(slots).Slice(block.Warps[0].Slot, block.Warps.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wake(SimulatedWarp warp) => Enqueue(slots[warp.Slot], slots[warp.Slot].Pace);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Turn NextTurn()
    {
        EndStalls();
        turns++;
        if (straggler is not null && NextOfStraggler(straggler) is { } leader)
        {
            queues.Remove(leader);
            running = leader;
            runsAllLanes = true;
            return new Turn(leader.Warp, leader.Available, random.Below(Kernel.WarpSize), StepOfLeader);
        }

        var warp = NextOfFavouredBlock();
        if (warp is null)
        {
            warp = queues.Pick(random);
            turnsOfFavoured = 0;
        }

        queues.Remove(warp);
        running = warp;
        var bits = random.NextBits();
        var firstLane = (int)(bits & 31);
        var lanes = ChooseLanes(warp.Available, firstLane, bits);
        runsAllLanes = lanes == warp.Available;
        straggler?.NoteTurn(warp.Warp.FirstOf(lanes));
        return new Turn(warp.Warp, lanes, firstLane, IsLong || Scatters ? NextStep() : null);
    }

    /// <summary>Steps grow as a launch goes on, so that a small launch is interleaved finely and a large one ends soon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Step NextStep()
    {
        if (Scatters)
        {
            return new Step(PlainAccesses: 1, AtomicAccesses: 1);
        }

        var bits = random.NextBits();
        var longest = (2 * plainStep) + Math.Min(turns >> 7, 48);
        var plain = 1 + (int)(((bits >> 48) * (ulong)longest) >> 16);
        var atomic = 1 + BitOperations.TrailingZeroCount(bits | 0x100) + (int)Math.Min(turns >> 16, 16);
        return new Step(plain, atomic);
    }

    /// <summary>
    /// A seq_cst fence acquires from all earlier ones, which hides a missing acquire after it unless the writer's fence and
    /// signal both come before the next read. So a launch stalls threads after a third of these fences.
    /// </summary>
    public bool StallsAfterFence(SimulatedThread thread, int statement)
    {
        if (turns > TurnsWithStalls || SeededRandom.Mix(~stallSalt + (uint)statement) % 3 != 0)
        {
            return false;
        }

        running!.StallsSoon |= thread.LaneBit;
        return true;
    }

    public bool HoldsBeforeRead(SimulatedThread thread, int statement) =>
        straggler?.NoteRead(running!, thread, statement) == true;

    /// <summary>For a thread that paused before an access. A launch stalls threads at a quarter of such places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ConsiderStalling(SimulatedThread thread)
    {
        if (straggler?.TryHold(running!, thread) == true)
        {
            return;
        }

        if (Scatters && straggler is null)
        {
            // For a late read to see anything, other threads must have time to answer what overtook it.
            var scale = thread.IsAtDeadline ? random.Between(2, 5) : random.Below(4);
            Stall(thread, longest: startedThreads << (2 * scale));
        }
        else if ((running!.StallsSoon & thread.LaneBit) != 0)
        {
            running.StallsSoon &= ~thread.LaneBit;
            Stall(thread, longest: 1 << random.Between(2, 10));
        }
        else if (
            longestStall > 0
            && turns <= TurnsWithStalls
            && SeededRandom.Mix(stallSalt + (uint)thread.Frame->ResumePoint) % 4 == 0
        )
        {
            Stall(thread, longestStall);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void EndTurn(SimulatedWarp warp, TurnEffect effect)
    {
        var scheduled = slots[warp.Slot];
        running = null;
        if (grain != Grain.Launch && random.Below(256) < paceChangeChance)
        {
            scheduled.Pace = random.Below(WarpQueues.Paces);
        }

        Enqueue(scheduled, effect == TurnEffect.OnlyPolled && runsAllLanes ? WarpQueues.Idle : scheduled.Pace);
        var keepsTurn =
            effect == TurnEffect.WithinBlock
            && IsLong
            && warp.Block.Live > 0
            && ++turnsOfFavoured < MostTurnsOfOneBlock;
        favoured = keepsTurn ? warp.Block : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enqueue(ScheduledWarp warp, int pace)
    {
        if (warp.Queue is null && warp != running && warp.Available != 0)
        {
            queues.Add(warp, pace);
        }
    }

    private ScheduledWarp? NextOfStraggler(Straggler planned)
    {
        foreach (var released in CollectionsMarshal.AsSpan(planned.TryRelease(queues, stalled.Count > 0)))
        {
            Enqueue(released, released.Pace);
        }

        straggler = planned.IsDone ? null : planned;
        return straggler?.Lead(queues);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ScheduledWarp? NextOfFavouredBlock()
    {
        if (favoured is null)
        {
            return null;
        }

        var warps = favoured.Warps;
        var start = random.Below(warps.Length);
        for (var offset = 0; offset < warps.Length; offset++)
        {
            var warp = slots[warps[(start + offset) % warps.Length].Slot];
            if (warp.Queue is not null)
            {
                return warp;
            }
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint ChooseLanes(uint available, int firstLane, ulong bits)
    {
        // A long launch runs whole warps more and more, which is far faster.
        var halvings = IsLong ? 5 : (int)Math.Min(turns >> 14, 3);
        if ((byte)(bits >> 8) >= soloChance >> halvings)
        {
            return available;
        }

        var some = available & (uint)(bits >> 32);
        var one = 1u << (firstLane + BitOperations.TrailingZeroCount(BitOperations.RotateRight(available, firstLane)));
        return (bits & 0x20) != 0 && some != 0 ? some : one;
    }

    private void Stall(SimulatedThread thread, int longest)
    {
        running!.Stalled |= thread.LaneBit;
        stalled.Enqueue(thread, (stallClock + random.Below(longest), thread.Id));
    }

    /// <summary>Those that are over, and one more where nobody else can run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EndStalls()
    {
        stallClock++;
        while (stalled.TryPeek(out var thread, out var stall) && (stall.Until <= stallClock || queues.Count == 0))
        {
            stallClock = Math.Max(stallClock, stall.Until);
            stalled.Dequeue();
            slots[thread.Warp.Slot].Stalled &= ~thread.LaneBit;
            Wake(thread.Warp);
        }
    }
}
