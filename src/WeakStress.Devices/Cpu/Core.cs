using System.Runtime.CompilerServices;
using WeakStress.Jit;

namespace WeakStress.Devices.Cpu;

/// <summary>What one core does in a launch: it runs blocks to their end, and takes on more while those that it has are waiting.</summary>
internal sealed unsafe class Core : IDisposable
{
    public const int MaxResidentBlocks = 16_384;
    public const long MaxResidentBytes = 256 << 20;

    private const int PollsWithOthersWaiting = 32;
    private const int PollsWhenAlone = 1 << 16;

    /// <summary>Longer than a lock is usually held, so that mere contention does not pile up blocks.</summary>
    private const int PollsBeforeAnotherBlock = 4096;

    /// <summary>After this many, whoever is being waited for has probably lost its core.</summary>
    private const int PollsBeforeGivingWay = 1 << 20;

    /// <summary>Blocks kept between launches, so that a launch seldom allocates.</summary>
    private const int MaxSpareBlocks = 64;

    private readonly NativeBuffer contextMemory = new(sizeof(LaunchContext));
    private readonly List<ResidentBlock> resident = [];
    private readonly Stack<ResidentBlock> spare = new();
    private CpuKernel? sparesKernel;

    public LaunchContext* Context => (LaunchContext*)contextMemory.Start;

    /// <summary>Sets up the core's first block, so that nothing is left to do between the cores' meeting and the kernel.</summary>
    public void Prepare(CpuLaunch launch, int firstCluster)
    {
        Context->Arguments = launch.Arguments;
        Context->Global = launch.Memory.Buffer.Start;
        Context->GlobalBytes = launch.Memory.Bytes;
        Context->Allocations = launch.Memory.Allocations;
        Context->BlockCount = launch.Blocks;
        Retire(keep: sparesKernel == launch.Kernel ? MaxSpareBlocks : 0);
        sparesKernel = launch.Kernel;
        Admit(launch, firstCluster);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(CpuLaunch launch)
    {
        var limit = Math.Clamp(MaxResidentBytes / ResidentBlock.BytesFor(launch.Kernel), 1, MaxResidentBlocks);
        var (polls, admittedAt, gaveWayAt) = (0L, 0L, 0L);
        while (resident.Count > 0)
        {
            for (var index = 0; index < resident.Count; index++)
            {
                var block = resident[index];
                var alone = resident.Count == 1 && block.HasOneThread && !launch.HasUnstartedBlocks;
                switch (block.TakeTurn(Context, alone ? PollsWhenAlone : PollsWithOthersWaiting, ref polls))
                {
                    case BlockState.Finished:
                        resident.RemoveAt(index--);
                        spare.Push(block);
                        admittedAt = gaveWayAt = polls;
                        break;
                    case BlockState.Deadlocked:
                        launch.Abandon(deadlock: block.DescribeDeadlock());
                        return;
                    case BlockState.Trapped:
                        launch.Abandon(trap: launch.Kernel.TrapOf(Context->TrappedAccess));
                        return;
                    case BlockState.Stopped:
                        launch.Abandon();
                        return;
                }

                if (
                    (resident.Count == 0 || polls - admittedAt >= PollsBeforeAnotherBlock)
                    && resident.Count < limit
                    && launch.TryTakeCluster(out var next)
                )
                {
                    Admit(launch, next);
                    admittedAt = gaveWayAt = polls;
                }
            }

            if (polls - gaveWayAt >= PollsBeforeGivingWay)
            {
                Thread.Yield();
                gaveWayAt = polls;
            }
        }
    }

    public void Dispose()
    {
        Retire(keep: 0);
        contextMemory.Dispose();
    }

    // A cluster stays on one core, as a block does.
    private void Admit(CpuLaunch launch, int cluster)
    {
        var size = launch.Kernel.Kernel.ClusterSize;
        var shared = launch.Kernel.ClusterBytes is { } bytes ? GC.AllocateArray<byte>(bytes, pinned: true) : null;
        for (var rank = 0; rank < size; rank++)
        {
            var block = spare.TryPop(out var kept) ? kept : new ResidentBlock(launch.Kernel);
            block.ClusterMemory = shared;
            block.Start((cluster * size) + rank);
            resident.Add(block);
        }
    }

    private void Retire(int keep)
    {
        resident.ForEach(spare.Push);
        resident.Clear();
        while (spare.Count > keep)
        {
            spare.Pop().Dispose();
        }
    }
}
