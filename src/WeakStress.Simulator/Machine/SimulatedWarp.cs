using System.Numerics;
using WeakStress.Jit;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>What takes a turn. Its lanes still run one by one, in any order. Sets of lanes are bit masks.</summary>
internal sealed class SimulatedWarp(SimulatedBlock block, int firstThread, int laneCount)
{
    public readonly SimulatedBlock Block = block;
    public readonly WarpOrder Order = new();
    public readonly int FirstThread = firstThread;
    public readonly int LaneCount = laneCount;

    /// <summary>In use only where it is its own <see cref="Leader"/>.</summary>
    public Warp Exchange;

    /// <summary>A wide warp takes its turns as two of these. Its lanes meet in the first, and are numbered from there.</summary>
    public SimulatedWarp Leader = null!;

    /// <summary>No other resident warp has this number, and numbers are small.</summary>
    public int Slot;

    // A lane that is in none of these is at a warp statement.
    public uint Runnable;
    public uint Asleep;
    public uint AtBarrier;
    public uint AtPrimitive;
    public uint Returned;

    /// <summary>It counts among the launch's warps that can run.</summary>
    public bool IsReady;

    public TensorCore TensorCore => field ??= new TensorCore();

    public ReadOnlySpan<SimulatedThread> Threads => new(Block.Threads, FirstThread, LaneCount);

    public SimulatedThread FirstOf(ulong lanes) => Block.Threads[FirstThread + BitOperations.TrailingZeroCount(lanes)];

    public ThreadStatus StatusOf(uint lane) =>
        lane switch
        {
            _ when (Runnable & lane) != 0 => ThreadStatus.Runnable,
            _ when (Asleep & lane) != 0 => ThreadStatus.Asleep,
            _ when (AtBarrier & lane) != 0 => ThreadStatus.AtBarrier,
            _ when (AtPrimitive & lane) != 0 => ThreadStatus.AtPrimitive,
            _ when (Returned & lane) != 0 => ThreadStatus.Returned,
            _ => ThreadStatus.AtWarpStatement,
        };
}
