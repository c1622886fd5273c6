using System.Numerics;
using WeakStress.Ir.Building;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Where each instance's locations and results lie. Every instance of a launch has memory of its own.
/// Instances lie a stride apart, in chunks, with each location's chunk a gap after the one before.
/// </summary>
/// <param name="Gap">Bytes from one location to the next of the same instance.</param>
/// <param name="ChunkShift">A chunk holds 2^ChunkShift instances.</param>
/// <param name="ChunkSkip">Bytes from the end of a location's chunk to its next.</param>
internal sealed record InstanceLayout(int Locations, int Stride, int Gap, int ChunkShift, int ChunkSkip)
{
    // Arrays a whole number of pages apart would look like one address to a processor's store forwarding.
    private const int Stagger = 17 * 64;
    private const int OneChunk = 31;

    public int Results { get; private init; }

    public int ColumnBytes { get; private init; }

    public int RowBytes { get; private init; }

    /// <param name="distance">Words between neighbouring locations of an instance, or null to give each location its own array.</param>
    /// <param name="weave">At a set distance there are no chunks, and an instance's locations lie in the spaces between those of others.</param>
    /// <param name="interleave">An instance's results lie side by side, rather than in an array for each column.</param>
    public static InstanceLayout Plan(
        MemoryPlanner planner,
        int instances,
        int locations,
        int columns,
        int strideWords,
        int? distance,
        bool weave,
        bool interleave
    )
    {
        var column = (instances * 4) + Stagger;
        var layout = distance switch
        {
            null => InArrays(planner, instances, locations, strideWords * 4),
            { } words when weave => Woven(
                planner,
                instances,
                locations,
                WovenStride(locations, strideWords, words) * 4,
                words
            ),
            { } words => InChunks(planner, instances, locations, strideWords * 4, words),
        };
        return layout with
        {
            Results = planner.TakeNarrow((long)column * columns),
            ColumnBytes = interleave ? 4 : column,
            RowBytes = interleave ? 4 * columns : 4,
        };
    }

    public static long BytesPerInstance(int locations, int columns, int strideWords, int? distance, bool weave)
    {
        var (_, shift, chunk) = Chunks(locations, strideWords * 4, distance ?? 0);
        var ofLocations = distance switch
        {
            null => 4L * locations * strideWords,
            { } words when weave => 4L * WovenStride(locations, strideWords, words),
            _ => (chunk >> shift) + 1,
        };
        return ofLocations + (4 * columns);
    }

    /// <summary>The least stride, from the one asked for, at which no location falls on one of another instance.</summary>
    public static int WovenStride(int locations, int strideWords, int distance)
    {
        var stride = strideWords;
        while (Enumerable.Range(1, Math.Max(0, locations - 1)).Any(number => number * (distance + 1L) % stride == 0))
        {
            stride++;
        }

        return stride;
    }

    private static InstanceLayout InArrays(MemoryPlanner planner, int instances, int locations, int stride)
    {
        var array = ((long)instances * stride) + Stagger;
        return new InstanceLayout(planner.TakeNarrow(array * locations), stride, (int)array, OneChunk, 0);
    }

    private static InstanceLayout Woven(MemoryPlanner planner, int instances, int locations, int stride, int distance)
    {
        var gap = (distance + 1) * 4;
        var start = planner.TakeNarrow(((long)instances * stride) + ((long)gap * locations));
        return new InstanceLayout(start, stride, gap, OneChunk, 0);
    }

    private static InstanceLayout InChunks(
        MemoryPlanner planner,
        int instances,
        int locations,
        int stride,
        int distance
    )
    {
        var (gap, shift, chunk) = Chunks(locations, stride, distance);
        var start = planner.TakeNarrow((((long)instances >> shift) + 1) * chunk);
        return new InstanceLayout(start, stride, gap, shift, (int)chunk - (stride << shift));
    }

    private static (int Gap, int Shift, long Chunk) Chunks(int locations, int stride, int distance)
    {
        var gap = (distance + 1) * 4;
        return (gap, BitOperations.Log2((uint)Math.Max(1, gap / stride)), Math.Max(stride, (long)gap * locations));
    }
}
