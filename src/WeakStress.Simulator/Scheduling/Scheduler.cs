using System.Numerics;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Jit;
using WeakStress.Simulator.Ordering;

namespace WeakStress.Simulator.Scheduling;

/// <summary>
/// Chooses who runs next, and for how long. Every warp and lane always has some chance, so it is fair. Each launch draws a style,
/// in which some warps or blocks run many times faster than others for a while, and in which threads stall at a few places in the code.
/// Even chances would give only typical orders.
/// </summary>
internal sealed unsafe class Scheduler
{
    private const int Paces = 3;

    /// <summary>The queue for warps that only polled in their last turn. Each queue is picked from eight times less than the one before.</summary>
    private const int Idle = Paces;

    private const int LoopsPerStep = 1024;

    /// <summary>Stalls end here, so that they cost a long launch nothing.</summary>
    private const int TurnsWithStalls = 1 << 15;

    /// <summary>After this many accesses a warp's lanes mostly keep in step. Lanes that drift apart share no cache lines or pages, which doubles the time.</summary>
    private const int AccessesOfLongLaunch = 1 << 18;

    private readonly SeededRandom random;
    private readonly HappensBefore order;
    private readonly PriorityQueue<SimulatedThread, (long Until, int Thread)> stalled = new();
    private readonly ulong stallSalt;
    private readonly int longestStall;
    private readonly List<SimulatedWarp>[] queues =
    [
        [],
        [],
        [],
        [],
    ];
    private readonly Grain grain;
    private readonly int paceChangeChance;
    private readonly int soloChance;
    private readonly int plainStep;
    private long turns;
    private ulong stepBits;

    public Scheduler(SeededRandom random, HappensBefore order)
    {
        (this.random, this.order) = (random, order);
        grain = (Grain)random.Below(3);
        paceChangeChance = 1 << random.Between(2, 7);
        soloChance = random.Below(3) switch
        {
            0 => 0,
            1 => 64,
            _ => 224,
        };
        (stallSalt, longestStall) = (random.NextBits(), random.Below(4) == 0 ? 0 : 1 << random.Between(4, 9));
        plainStep = 1 << (2 * random.Below(4));
    }

    /// <summary>What shares a pace at the start.</summary>
    private enum Grain
    {
        Launch,
        Block,
        Warp,
    }

    public bool IsEmpty => queues[0].Count + queues[1].Count + queues[2].Count + queues[Idle].Count == 0;

    private bool IsLong => order.Now > AccessesOfLongLaunch;

    public void Admit(SimulatedBlock block)
    {
        var pace = grain == Grain.Launch ? 1 : random.Below(Paces);
        foreach (var warp in block.Warps)
        {
            warp.Pace = grain == Grain.Warp ? random.Below(Paces) : pace;
            Enqueue(warp);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enqueue(SimulatedWarp warp, bool idle = false)
    {
        if (!warp.IsQueued && warp.Runnable != 0)
        {
            warp.IsQueued = true;
            queues[idle ? Idle : warp.Pace].Add(warp);
        }
    }

    /// <summary>Takes a warp from its queue. It still counts as queued, until <see cref="EndTurn"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SimulatedWarp Next()
    {
        turns++;
        var weight = 0;
        foreach (var queue in queues)
        {
            weight = (weight * 8) + queue.Count;
        }

        var (ticket, pace) = (random.Below(weight), 0);
        for (; ticket >= queues[pace].Count << (3 * (Idle - pace)); pace++)
        {
            ticket -= queues[pace].Count << (3 * (Idle - pace));
        }

        var (chosen, place) = (queues[pace], ticket >> (3 * (Idle - pace)));
        var warp = chosen[place];
        chosen[place] = chosen[^1];
        chosen.RemoveAt(chosen.Count - 1);
        return warp;
    }

    /// <param name="first">The lane to start from.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public uint ChooseLanes(SimulatedWarp warp, out int first)
    {
        var bits = random.NextBits();
        (first, stepBits) = ((int)(bits & 31), SeededRandom.Mix(bits));

        // A long launch runs whole warps more and more, which is far faster.
        if ((int)((bits >> 8) & 0xFF) >= soloChance >> (IsLong ? 5 : (int)Math.Min(turns >> 14, 3)))
        {
            return warp.Runnable;
        }

        var some = warp.Runnable & (uint)(bits >> 32);
        return (bits & 0x20) != 0 && some != 0
            ? some
            : 1u << (first + BitOperations.TrailingZeroCount(BitOperations.RotateRight(warp.Runnable, first)));
    }

    /// <summary>Steps grow as a launch goes on, so that a small launch is interleaved finely and a large one ends soon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetBudgets(LaunchContext* context)
    {
        var bits = random.NextBits();
        context->LoopBudget = LoopsPerStep;
        context->AtomicBudget = 1 + BitOperations.TrailingZeroCount(bits | 0x100) + (int)Math.Min(turns >> 16, 16);
        context->PlainBudget =
            1 + (int)((((IsLong ? stepBits : bits) >> 48) * (ulong)(2 * plainStep + Math.Min(turns >> 7, 48))) >> 16);
    }

    /// <summary>
    /// A seq_cst fence acquires from all earlier ones, which hides a missing acquire after it unless the writer's fence and signal
    /// both come before the next read. So a launch stalls threads after a third of these fences.
    /// </summary>
    public void AfterSeqCstFence(SimulatedThread thread, int statement, LaunchContext* context)
    {
        if (turns <= TurnsWithStalls && SeededRandom.Mix(~stallSalt + (uint)statement) % 3 == 0)
        {
            (thread.StallsSoon, context->AtomicBudget) = (true, 0);
        }
    }

    /// <summary>For a thread that paused before an access. A launch stalls threads at a quarter of such places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Stalls(SimulatedThread thread)
    {
        if (thread.StallsSoon)
        {
            thread.StallsSoon = false;
            stalled.Enqueue(thread, (turns + random.Below(1 << random.Between(2, 10)), thread.Id));
            return true;
        }

        if (
            longestStall == 0
            || turns > TurnsWithStalls
            || SeededRandom.Mix(stallSalt + (uint)thread.Frame->ResumePoint) % 4 != 0
        )
        {
            return false;
        }

        stalled.Enqueue(thread, (turns + random.Below(longestStall), thread.Id));
        return true;
    }

    /// <summary>A thread whose stall is over, or is cut short since nobody else can run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SimulatedThread? EndStall() =>
        stalled.TryPeek(out _, out var first) && (first.Until <= turns || IsEmpty) ? stalled.Dequeue() : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void EndTurn(SimulatedWarp warp, bool idle)
    {
        if (grain != Grain.Launch && random.Below(256) < paceChangeChance)
        {
            warp.Pace = random.Below(Paces);
        }

        warp.IsQueued = false;
        Enqueue(warp, idle);
    }
}
