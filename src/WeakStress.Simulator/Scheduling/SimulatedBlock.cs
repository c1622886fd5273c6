using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Memory;

namespace WeakStress.Simulator.Scheduling;

/// <summary>A place for one resident block: its shared memory and its threads. It can be started again.</summary>
internal sealed unsafe class SimulatedBlock
{
    /// <summary>What shared memory holds before it is written: a large number, and as a float not a number.</summary>
    private const uint Junk = 0x7FF7_BAD1;

    private readonly ulong[] memory;
    private readonly int sharedBytes;
    private readonly int frameBytes;

    public readonly Shadow Shared = new();
    public readonly SimulatedThread[] Threads;
    public readonly SimulatedWarp[] Warps;

    public int Index;
    public int Live;
    public int AtBarrier;

    /// <summary>The times of the last barriers that ordered each space.</summary>
    public uint GlobalBarrier;
    public uint SharedBarrier;

    /// <summary>Some thread has learnt what the others have not, so the next barrier has views to merge.</summary>
    public bool ViewsDiffer;

    /// <summary>Its place in the list of resident blocks.</summary>
    public int Seat;

    public SimulatedBlock(SimulatedKernel kernel)
    {
        (sharedBytes, frameBytes) = (kernel.Kernel.SharedBytes, kernel.Program.FrameBytes);
        memory = GC.AllocateArray<ulong>((int)(BytesFor(kernel) / sizeof(ulong)), pinned: true);
        Warps =
        [
            .. Enumerable
                .Range(0, (kernel.Kernel.BlockSize + Kernel.WarpSize - 1) / Kernel.WarpSize)
                .Select(warp => new SimulatedWarp(this, warp * Kernel.WarpSize)),
        ];
        Threads = new SimulatedThread[kernel.Kernel.BlockSize];
        for (var index = 0; index < Threads.Length; index++)
        {
            Threads[index] = new SimulatedThread(
                Warps[index / Kernel.WarpSize],
                index,
                (ThreadFrame*)(MemoryStart + Padded(sharedBytes) + ((nint)index * frameBytes))
            );
        }
    }

    private byte* MemoryStart => (byte*)Unsafe.AsPointer(ref memory[0]);

    public static long BytesFor(SimulatedKernel kernel) =>
        Padded(kernel.Kernel.SharedBytes) + ((long)kernel.Kernel.BlockSize * kernel.Program.FrameBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(LaunchRun run, int index)
    {
        (Index, Live, AtBarrier, GlobalBarrier, SharedBarrier, ViewsDiffer) = (index, Threads.Length, 0, 0, 0, false);

        // Nothing of an earlier block may show, or a run would depend on more than its seed.
        Array.Clear(memory);
        MemoryMarshal.Cast<ulong, uint>(memory.AsSpan(0, Padded(sharedBytes) / sizeof(ulong))).Fill(Junk);
        Shared.Begin(MemoryStart, sharedBytes);
        foreach (var thread in Threads)
        {
            thread.Start(run);
        }

        foreach (var warp in Warps)
        {
            var lanes = Math.Min(Kernel.WarpSize, Threads.Length - warp.FirstThread);
            warp.Exchange = new Warp((byte*)Threads[warp.FirstThread].Frame, frameBytes, lanes);
            (warp.Runnable, warp.IsQueued) = (uint.MaxValue >> (Kernel.WarpSize - lanes), false);
        }
    }

    private static int Padded(int bytes) => (bytes + 7) & -8;
}
