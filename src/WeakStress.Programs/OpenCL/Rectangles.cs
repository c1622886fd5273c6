using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>The origins, sizes and pitches of rectangular transfers.</summary>
internal static class Rectangles
{
    /// <summary>Far past any buffer, and far from overflow.</summary>
    private const double MostBytes = 1L << 50;

    public static Extent ExtentAt(RemoteProcess process, long sizes)
    {
        var given = Triple(process, sizes);
        OpenCLException.Require(
            given.All(size => size > 0) && (double)given[0] * given[1] * given[2] < MostBytes,
            "it was given an impossible region"
        );
        return new Extent(given[0], given[1], given[2]);
    }

    /// <returns>With the origin's offset for its address.</returns>
    public static Region RegionAt(RemoteProcess process, long origin, long pitch, long slicePitch, Extent extent)
    {
        var start = Triple(process, origin);
        var row = pitch == 0 ? extent.Width : pitch;
        OpenCLException.Require(
            row >= extent.Width && (double)row * extent.Height < MostBytes,
            "a row is wider than its pitch, or the pitch is impossible"
        );
        var slice = slicePitch == 0 ? row * extent.Height : slicePitch;
        OpenCLException.Require(slice >= row * extent.Height, "a slice is larger than its pitch");
        var reach = start[0] + ((double)start[1] * row) + (((double)start[2] + extent.Depth) * slice);
        OpenCLException.Require(start.All(each => each >= 0) && reach < MostBytes, "it was given an impossible origin");
        return new Region(start[0] + (start[1] * row) + (start[2] * slice), row, slice);
    }

    /// <summary>Whether any byte is in both. The rows of each rise, so the two are walked together.</summary>
    public static bool Overlap(Region one, Region other, Extent extent)
    {
        var rows = extent.Height * extent.Depth;
        var first = 0L;
        var second = 0L;
        while (first < rows && second < rows)
        {
            var distance = one.RowAt(first, extent) - other.RowAt(second, extent);
            if (Math.Abs(distance) < extent.Width)
            {
                return true;
            }

            if (distance < 0)
            {
                first++;
            }
            else
            {
                second++;
            }
        }

        return false;
    }

    private static long[] Triple(RemoteProcess process, long address) =>
        address != 0
            ? process.ReadArray<long>(address, 3)
            : throw new OpenCLException(OpenCLError.InvalidValue, "it was given a null pointer");
}
