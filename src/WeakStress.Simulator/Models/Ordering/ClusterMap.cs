namespace WeakStress.Simulator.Models.Ordering;

/// <summary>Which cluster each block is in, where some launch has clusters of several.</summary>
/// <param name="firstBlocks">Of each launch that has any, in rising order.</param>
internal sealed class ClusterMap(int[] firstBlocks, int[] sizes)
{
    /// <summary>The first block of that block's cluster.</summary>
    public int LeaderOf(int block)
    {
        var found = Array.BinarySearch(firstBlocks, block);
        var launch = found >= 0 ? found : ~found - 1;
        return block - ((block - firstBlocks[launch]) % sizes[launch]);
    }
}
