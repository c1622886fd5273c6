namespace WeakStress.Simulator.Machine;

/// <summary>How many blocks of one launch run at once, and in which order the others start.</summary>
internal sealed class BlockQueue
{
    private const long MostFrameBytes = 1 << 30;

    private readonly int blocks;
    private readonly int[]? order;
    private readonly int limit;
    private int wanted;
    private int started;

    /// <param name="fixedCount">The blocks that fit at once, where that is not to be chosen.</param>
    public BlockQueue(SimulatedGrid grid, int? fixedCount, Chooser chooser)
    {
        var kernel = grid.Kernel;
        blocks = grid.Blocks;
        var fitInHost = (int)Math.Max(MostFrameBytes / SimulatedBlock.BytesFor(kernel), 1);
        if (fixedCount is not null || blocks == 0)
        {
            wanted = limit = Math.Min(fixedCount ?? 0, fitInHost);
            return;
        }

        var perMultiprocessor = Math.Clamp(
            SimulatedMachine.ThreadsPerMultiprocessor / kernel.Kernel.BlockSize,
            1,
            SimulatedMachine.BlocksPerMultiprocessor
        );
        limit = Math.Min(SimulatedMachine.Multiprocessors * perMultiprocessor, fitInHost);
        wanted = chooser.BlocksAtStart(grid, Math.Min(blocks, limit));

        // GPUs start blocks in order, without promising to. Another order is open only where it cannot end in deadlock.
        order = blocks <= limit ? chooser.BlockOrder(blocks) : null;
    }

    public int Resident { get; set; }

    public int Unstarted => blocks - started;

    public bool StartsInOrder => order is null;

    public bool CanGrow => Unstarted > 0 && wanted < limit;

    public bool HasRoom => Unstarted > 0 && Resident < wanted;

    /// <returns>The block's index in its launch.</returns>
    public int TakeNext()
    {
        Resident++;
        started++;
        return order?[started - 1] ?? started - 1;
    }

    public void Grow() => wanted = Math.Min(limit, wanted + 1 + (wanted / 4));
}
