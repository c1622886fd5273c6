using System.Numerics;
using WeakStress.Ir;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Where each instance's locations and results lie. Every instance of a launch has memory of its own.
/// Instances lie a stride apart, in chunks, with each location's chunk a gap after the one before.
/// </summary>
/// <param name="Gap">Bytes from one location to the next of the same instance.</param>
/// <param name="ChunkShift">A chunk holds 2^ChunkShift instances.</param>
/// <param name="ChunkSkip">Bytes from the end of a location's chunk to its next.</param>
internal sealed record InstanceLayout(int Locations, int Stride, int Gap, int ChunkShift, int ChunkSkip, int Results, int ColumnBytes)
{
    // Arrays a whole number of pages apart would look like one address to a processor's store forwarding.
    private const int Stagger = 17 * 64;

    /// <param name="distance">Words between neighbouring locations of an instance, or null to give each location its own array.</param>
    public static InstanceLayout Plan(MemoryPlanner planner, int instances, int locations, int columns, int strideWords, int? distance)
    {
        var stride = strideWords * 4;
        var columnBytes = (instances * 4) + Stagger;
        if (distance is null)
        {
            var array = ((long)instances * stride) + Stagger;
            var arrays = planner.Take(array * locations);
            return new InstanceLayout(arrays, stride, (int)array, 31, 0, planner.Take((long)columnBytes * columns), columnBytes);
        }

        var (gap, shift, chunk) = Chunks(locations, stride, distance.Value);
        var start = planner.Take((((long)instances >> shift) + 1) * chunk);
        return new InstanceLayout(start, stride, gap, shift, (int)chunk - (stride << shift), planner.Take((long)columnBytes * columns), columnBytes);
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
