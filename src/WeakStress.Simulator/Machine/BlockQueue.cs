namespace WeakStress.Simulator.Machine;

/// <summary>How many clusters of one launch run at once, and in which order the others start. Mostly each block is one.</summary>
internal sealed class BlockQueue
{
    private const long MostFrameBytes = 1 << 30;

    private readonly int clusterSize;
    private readonly int clusters;
    private readonly int[]? order;
    private readonly int limit;
    private int wanted;
    private int started;

    /// <param name="fixedCount">The blocks that fit at once, where that is not to be chosen.</param>
    public BlockQueue(SimulatedGrid grid, int? fixedCount, Chooser chooser)
    {
        var kernel = grid.Kernel;
        clusterSize = grid.ClusterSize;
        clusters = grid.Blocks / clusterSize;
        var fitInHost = (int)Math.Max(MostFrameBytes / SimulatedBlock.BytesFor(kernel) / clusterSize, 1);
        if (fixedCount is not null || clusters == 0)
        {
            wanted = limit = Math.Clamp((fixedCount ?? 0) / clusterSize, 1, fitInHost);
            return;
        }

        var perMultiprocessor = Math.Clamp(
            SimulatedMachine.ThreadsPerMultiprocessor / kernel.Kernel.BlockSize,
            1,
            SimulatedMachine.BlocksPerMultiprocessor
        );
        limit = Math.Min(SimulatedMachine.Multiprocessors * perMultiprocessor / clusterSize, fitInHost);
        wanted = chooser.BlocksAtStart(grid, Math.Min(clusters, limit));

        // GPUs start blocks in order, without promising to. Another order is open only where it cannot end in deadlock.
        order = clusters <= limit ? chooser.BlockOrder(clusters) : null;
    }

    public int Resident { get; set; }

    /// <summary>In blocks.</summary>
    public int Unstarted => (clusters - started) * clusterSize;

    public bool StartsInOrder => order is null;

    public bool CanGrow => Unstarted > 0 && wanted < limit;

    public bool HasRoom => Unstarted > 0 && Resident < wanted;

    /// <returns>The index of the cluster's first block in its launch.</returns>
    public int TakeNext()
    {
        Resident++;
        started++;
        return (order?[started - 1] ?? started - 1) * clusterSize;
    }

    public void Grow() => wanted = Math.Min(limit, wanted + 1 + (wanted / 4));
}
