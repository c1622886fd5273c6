using System.Numerics;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;

namespace WeakStress.Simulator.Scheduling;

internal enum ThreadStatus
{
    Runnable,

    /// <summary>It spins to no effect, and sleeps until something that it reads changes.</summary>
    Asleep,

    /// <summary>The scheduler holds it back for a while.</summary>
    Stalled,
    AtBarrier,
    AtWarpStatement,
    Returned,
}

internal sealed unsafe class SimulatedThread(SimulatedWarp warp, int index, ThreadFrame* frame)
{
    public readonly SimulatedWarp Warp = warp;
    public readonly SimulatedBlock Block = warp.Block;
    public readonly int Index = index;
    public readonly ThreadFrame* Frame = frame;

    public LaunchRun Run = null!;
    public int Id;
    public ThreadStatus Status;
    public Knowledge Knowledge;
    public LateRead Late;
    public SpinProbe? Probe;
    public uint Rolls;

    /// <summary>The polling loop at whose end it last paused, or -1.</summary>
    public int Loop;

    /// <summary>Its last pause was there.</summary>
    public bool IsAtLoopEnd;

    /// <summary>It has made an atomic or volatile read since then.</summary>
    public bool Polled;

    /// <summary>In its current step.</summary>
    public bool ChangedMemory;

    /// <summary>It has made a seq_cst fence, and is to stall before its next atomic access.</summary>
    public bool StallsSoon;

    public bool IsProbed;

    /// <summary>None of its accesses may take the short way.</summary>
    public bool IsWatched;

    public int Lane => Index % Kernel.WarpSize;

    public uint LaneBit => 1u << Index;

    public void Start(LaunchRun run)
    {
        (Run, Id, Status, Rolls, Loop) = (run, run.Order.Ids.Of(Block.Index, Index), ThreadStatus.Runnable, 0, -1);
        (Knowledge, Late) = (default, default);
        IsAtLoopEnd = Polled = ChangedMemory = StallsSoon = IsProbed = IsWatched = false;
        *Frame = new ThreadFrame
        {
            ThreadIndex = Index,
            BlockIndex = Block.Index,
            Statement = -1,
        };
    }

    public void UpdateWatched() => IsWatched = IsProbed || Late.Request.Point is not null;

    public void EndProbe()
    {
        IsProbed = false;
        UpdateWatched();
    }
}

/// <summary>What the scheduler picks. Its lanes still run one by one, in any order.</summary>
internal sealed class SimulatedWarp(SimulatedBlock block, int firstThread)
{
    public readonly SimulatedBlock Block = block;
    public readonly int FirstThread = firstThread;

    public Warp Exchange;

    /// <summary>The lanes that can run.</summary>
    public uint Runnable;

    /// <summary>The scheduler's queue that it joins when it has work.</summary>
    public int Pace;

    public bool IsQueued;

    public SimulatedThread FirstOf(uint lanes) => Block.Threads[FirstThread + BitOperations.TrailingZeroCount(lanes)];
}
