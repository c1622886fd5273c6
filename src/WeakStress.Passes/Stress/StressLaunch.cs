namespace WeakStress.Passes.Stress;

/// <summary>The shape of one launch under stress.</summary>
/// <param name="WorkBlocks">Blocks that run the kernel, which is the grid that it sees.</param>
/// <param name="StressBlocks">Further blocks that only stress.</param>
/// <param name="SubgroupSize">The device's own, which shuffling keeps together along with warps.</param>
internal sealed record StressLaunch(int WorkBlocks, int StressBlocks, int SubgroupSize)
{
    /// <summary>
    /// A stressing block stops when all work has finished, or after this many rounds:
    /// the work may be waiting for the very multiprocessor that the block holds.
    /// </summary>
    public int MostRounds { get; init; } = 16384;

    /// <summary>Keeps work blocks in their order and before stressing ones, for kernels that wait on earlier blocks.</summary>
    public bool KeepBlockOrder { get; init; }

    public int Blocks => WorkBlocks + StressBlocks;
}
