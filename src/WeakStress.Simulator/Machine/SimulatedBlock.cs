using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>A place for one resident block: its shared memory and its threads. It can be started again.</summary>
internal sealed unsafe class SimulatedBlock
{
    /// <summary>In a frame, before its thread has waited anywhere.</summary>
    public const int NoStatement = -1;

    /// <summary>What shared memory holds before it is written: a large number, and as a float not a number.</summary>
    private const uint Junk = 0x7FF7_BAD1;

    private readonly ulong[] memory;
    private readonly int sharedBytes;

    public readonly int FrameBytes;
    public readonly int WarpLanes;
    public readonly BlockOrder Order = new();
    public readonly Shadow Shared = new(Space.Shared);
    public readonly SimulatedThread[] Threads;
    public readonly SimulatedWarp[] Warps;

    /// <summary>The threads that have not returned.</summary>
    public int Live;

    public int AtBarrier;

    /// <summary>The statement at which the first of those waits.</summary>
    public int Barrier;

    /// <summary>Others wait at another.</summary>
    public bool BarriersDiffer;

    /// <summary>Its place among the resident blocks, for as long as it runs.</summary>
    public int Seat;

    public SimulatedGrid Grid = null!;

    /// <summary>Null where its kernel has nothing to do with clusters.</summary>
    public SimulatedCluster? Cluster;

    /// <summary>In its cluster.</summary>
    public int Rank;

    /// <summary>It has let a dependent launch start.</summary>
    public bool HasSignalled;

    public SimulatedBlock(SimulatedKernel kernel)
    {
        sharedBytes = kernel.Kernel.SharedBytes;
        FrameBytes = kernel.Program.FrameBytes;
        WarpLanes = kernel.Kernel.WarpLanes;
        memory = GC.AllocateArray<ulong>((int)(BytesFor(kernel) / sizeof(ulong)), pinned: true);
        Threads = new SimulatedThread[kernel.Kernel.BlockSize];
        Warps = new SimulatedWarp[kernel.WarpsPerBlock];
        for (var index = 0; index < Warps.Length; index++)
        {
            var first = index * Kernel.WarpSize;
            Warps[index] = new SimulatedWarp(this, first, Math.Min(Kernel.WarpSize, Threads.Length - first));
            Warps[index].Leader = Warps[(first & -WarpLanes) / Kernel.WarpSize];
        }

        var frames = MemoryStart + Padded(sharedBytes);
        for (var index = 0; index < Threads.Length; index++)
        {
            Threads[index] = new SimulatedThread(
                Warps[index / Kernel.WarpSize],
                index,
                (ThreadFrame*)(frames + ((nint)index * FrameBytes))
            );
        }
    }

    /// <summary>Among the blocks of all launches that run together.</summary>
    public int Index => Order.Index;

    private byte* MemoryStart => (byte*)Unsafe.AsPointer(ref memory[0]);

    public static long BytesFor(SimulatedKernel kernel) =>
        Padded(kernel.Kernel.SharedBytes) + ((long)kernel.Kernel.BlockSize * kernel.Program.FrameBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(LaunchRun launch, SimulatedGrid grid, int index, int seat)
    {
        Order.Start(grid.FirstBlock + index, grid.KnownAtStart);
        Grid = grid;
        HasSignalled = false;
        Seat = seat;
        Live = Threads.Length;
        AtBarrier = 0;
        BarriersDiffer = false;

        // Nothing of an earlier block may show, or a run would depend on more than its choices.
        Array.Clear(memory);
        MemoryMarshal.Cast<ulong, uint>(memory.AsSpan(0, Padded(sharedBytes) / sizeof(ulong))).Fill(Junk);
        Shared.Begin(MemoryStart, sharedBytes, grid.SharedPolicy);
        Shared.IsModelled = launch.Modelled?.HoldsSharedMemory == true;
        foreach (var thread in Threads)
        {
            thread.Start(launch);
        }

        var slot = seat * launch.Residency.WarpsPerSeat;
        foreach (var warp in Warps)
        {
            var lanes = Math.Min(WarpLanes, Threads.Length - warp.FirstThread);
            warp.Exchange = new Warp((byte*)Threads[warp.FirstThread].Frame, FrameBytes, lanes, WarpLanes);
            warp.Order.Barrier = 0;
            warp.Slot = slot++;
            warp.Runnable = uint.MaxValue >> (Kernel.WarpSize - warp.LaneCount);
            warp.Asleep = warp.AtBarrier = warp.AtPrimitive = warp.Returned = 0;
            warp.IsReady = false;
        }
    }

    private static int Padded(int bytes) => (bytes + 7) & -8;
}
