namespace WeakStress.Passes.Stress;

/// <summary>The shape of one launch under stress.</summary>
/// <param name="WorkBlocks">Blocks that run the kernel, which is the grid that it sees.</param>
/// <param name="StressBlocks">Further blocks that only stress.</param>
/// <param name="SubgroupSize">The device's own, which shuffling keeps together along with warps.</param>
internal sealed record StressLaunch(int WorkBlocks, int StressBlocks, int SubgroupSize)
{
    /// <summary>A stressing block stops when all work has finished, or after this many rounds.</summary>
    public int MostRounds { get; init; } = 16384;

    /// <summary>The rounds after which a stressing block gives up its place, if work is waiting for one and none has started meanwhile.</summary>
    public int Patience { get; init; } = 512;

    /// <summary>Whether blocks at work may be waiting for others. If not, they make room by ending, and need no help.</summary>
    public bool WorkWaits { get; init; } = true;

    /// <summary>The blocks that the device runs at once. Those that stress are launched among the first so many.</summary>
    public int ResidentBlocks { get; init; } = int.MaxValue;

    /// <summary>Keeps work blocks in their order, for kernels that wait on earlier blocks.</summary>
    public bool KeepBlockOrder { get; init; }

    public int Blocks => WorkBlocks + StressBlocks;
}
