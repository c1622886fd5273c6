using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>Blocks that start together, share a barrier, and can reach each other's shared memory.</summary>
internal sealed class SimulatedCluster
{
    private readonly LaunchRun launch;

    public SimulatedCluster(LaunchRun launch, Kernel kernel)
    {
        this.launch = launch;
        Blocks = new SimulatedBlock[kernel.ClusterSize];
        Barrier = new ClusterBarrier(launch, Blocks, kernel.BlockSize);
    }

    /// <summary>By rank.</summary>
    public SimulatedBlock[] Blocks { get; }

    public ClusterBarrier Barrier { get; }

    public int EndedBlocks { get; set; }

    /// <summary>The block that a <see cref="ClusterAddress"/> is in, which the thread is about to use.</summary>
    /// <param name="signals">That block could wait for what the thread does there.</param>
    /// <returns>Null where the cluster has no such block.</returns>
    public SimulatedBlock? Reach(SimulatedThread thread, long address, Site? site, bool signals)
    {
        var named = (ulong)address >> ClusterAddress.OffsetBits;
        if (named == 0)
        {
            return thread.Block;
        }

        // In a cluster of one, mapping leaves the block's own addresses as they are.
        return named <= (ulong)Blocks.Length && Blocks.Length > 1
            ? ReachRank(thread, (int)named - 1, site, signals)
            : null;
    }

    public SimulatedBlock ReachRank(SimulatedThread thread, int rank, Site? site, bool signals)
    {
        var target = Blocks[rank];
        if (target != thread.Block)
        {
            foreach (var analysis in launch.Analyses)
            {
                analysis.ReachesBlock(thread, target, site, signals);
            }
        }

        return target;
    }
}
