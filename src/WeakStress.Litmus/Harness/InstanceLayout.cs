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

    public int Results { get; private init; }

    public int ColumnBytes { get; private init; }

    public int RowBytes { get; private init; }

    /// <param name="distance">Words between neighbouring locations of an instance, or null to give each location its own array.</param>
    /// <param name="interleave">An instance's results lie side by side, rather than in an array for each column.</param>
    public static InstanceLayout Plan(
        MemoryPlanner planner,
        int instances,
        int locations,
        int columns,
        int strideWords,
        int? distance,
        bool interleave
    )
    {
        var (stride, column) = (strideWords * 4, (instances * 4) + Stagger);
        var array = ((long)instances * stride) + Stagger;
        var (gap, shift, chunk) = Chunks(locations, stride, distance ?? 0);
        var layout = distance is null
            ? new InstanceLayout(planner.TakeNarrow(array * locations), stride, (int)array, 31, 0)
            : new InstanceLayout(
                planner.TakeNarrow((((long)instances >> shift) + 1) * chunk),
                stride,
                gap,
                shift,
                (int)chunk - (stride << shift)
            );
        return layout with
        {
            Results = planner.TakeNarrow((long)column * columns),
            ColumnBytes = interleave ? 4 : column,
            RowBytes = interleave ? 4 * columns : 4,
        };
    }

    public static long BytesPerInstance(int locations, int columns, int strideWords, int? distance)
    {
        var (_, shift, chunk) = Chunks(locations, strideWords * 4, distance ?? 0);
        return (distance is null ? 4L * locations * strideWords : (chunk >> shift) + 1) + (4 * columns);
    }

    private static (int Gap, int Shift, long Chunk) Chunks(int locations, int stride, int distance)
    {
        var gap = (distance + 1) * 4;
        return (gap, BitOperations.Log2((uint)Math.Max(1, gap / stride)), Math.Max(stride, (long)gap * locations));
    }
}
