using System.Numerics;
using System.Runtime.CompilerServices;
using WeakStress.Jit;

namespace WeakStress.Devices.Cpu;

internal enum BlockState
{
    /// <summary>Some thread is polling, and other blocks should have a turn.</summary>
    Polling,
    Finished,
    Deadlocked,
    Stopped,
    Trapped,
}

/// <summary>A block that a core has started: its shared memory, its threads' frames, and who waits for what. It can be started again.</summary>
internal sealed unsafe class ResidentBlock : IDisposable
{
    /// <summary>The polls after which a block that only ever pauses at barriers lets others run.</summary>
    private const int PollsPerTurn = 1024;

    private readonly ThreadStep step;
    private readonly int size;
    private readonly int width;
    private readonly int laneBits;
    private readonly int frameBytes;
    private readonly NativeBuffer memory;
    private readonly byte* frames;
    private readonly Warp[] warps;
    private readonly int[] atBarrier;
    private int[] running;
    private int[] ready;
    private int readyCount;
    private int barrierCount;
    private int live;

    public ResidentBlock(CpuKernel kernel)
    {
        (step, frameBytes) = kernel.Program;
        size = kernel.Kernel.BlockSize;
        width = kernel.Kernel.WarpLanes;
        laneBits = int.Log2(width);
        memory = new NativeBuffer(BytesFor(kernel));
        frames = memory.Start + memory.Bytes - ((long)size * frameBytes);
        warps = new Warp[(size + width - 1) / width];
        (atBarrier, running, ready) = (new int[size], new int[size], new int[size]);
    }

    public int Index { get; private set; }

    /// <summary>Pinned. Where there is one, it takes the place of the block's own shared memory.</summary>
    public byte[]? ClusterMemory { get; set; }

    public bool HasOneThread => live == 1;

    public static long BytesFor(CpuKernel kernel) =>
        ((kernel.Kernel.SharedBytes + 63) & ~63) + ((long)kernel.Kernel.BlockSize * kernel.Program.FrameBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(int index)
    {
        (Index, live, readyCount, barrierCount) = (index, size, size, 0);
        for (var thread = 0; thread < size; thread++)
        {
            *Frame(thread) = new ThreadFrame { ThreadIndex = thread, BlockIndex = index };
            ready[thread] = thread;
        }

        for (var warp = 0; warp < warps.Length; warp++)
        {
            var first = warp * width;
            warps[warp] = new Warp((byte*)Frame(first), frameBytes, Math.Min(width, size - first), width);
        }
    }

    /// <summary>Runs the threads in rounds, until the block ends or seems to be waiting.</summary>
    /// <param name="budget">The polls that each thread may make at a time.</param>
    /// <param name="polls">Grows by the polls made.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BlockState TakeTurn(LaunchContext* context, int budget, ref long polls)
    {
        context->Shared = ClusterMemory is null ? memory.Start : (byte*)Unsafe.AsPointer(ref ClusterMemory[0]);
        var endOfTurn = polls + PollsPerTurn;
        while (Volatile.Read(ref context->Stop) == 0)
        {
            var (count, yielded) = (readyCount, false);
            (running, ready, readyCount) = (ready, running, 0);
            foreach (var thread in running.AsSpan(0, count))
            {
                context->LoopBudget = budget;
                var pause = step(Frame(thread), context, null);
                polls += budget - context->LoopBudget;
                switch (pause)
                {
                    case Pause.Returned:
                        Retire(thread);
                        break;
                    case Pause.Yielded:
                        ready[readyCount++] = thread;
                        yielded = true;
                        break;
                    case Pause.AtBarrier:
                        atBarrier[barrierCount++] = thread;
                        break;
                    case Pause.AtWarpStatement:
                        Wake(thread >> laneBits, warps[thread >> laneBits].Arrive(thread & (width - 1)));
                        break;
                    default:
                        return pause == Pause.Trapped ? BlockState.Trapped : BlockState.Stopped;
                }
            }

            EndRound();
            if (readyCount == 0)
            {
                return live == 0 ? BlockState.Finished : BlockState.Deadlocked;
            }

            if (yielded || polls >= endOfTurn)
            {
                return BlockState.Polling;
            }
        }

        return BlockState.Stopped;
    }

    public string DescribeDeadlock() =>
        $"deadlock in block {Index}: {barrierCount} of its threads wait at a barrier, and {live - barrierCount} at warp statements";

    public void Dispose() => memory.Dispose();

    private ThreadFrame* Frame(int thread) => (ThreadFrame*)(frames + ((nint)thread * frameBytes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Retire(int thread)
    {
        live--;
        ref var warp = ref warps[thread >> laneBits];
        warp.Leave(thread & (width - 1));
        while (warp.CompleteNext() is not 0 and var lanes)
        {
            Wake(thread >> laneBits, lanes);
        }
    }

    private void Wake(int warp, ulong lanes)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            ready[readyCount++] = (warp * width) + BitOperations.TrailingZeroCount(lanes);
        }
    }

    private void EndRound()
    {
        for (var warp = 0; warp < warps.Length; warp++)
        {
            if (warps[warp].IsConverging)
            {
                Wake(warp, warps[warp].Converge());
            }
        }

        if (barrierCount == live)
        {
            atBarrier.AsSpan(0, live).CopyTo(ready);
            (readyCount, barrierCount) = (live, 0);
        }
    }
}
