using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>The forms of memset. The driver's count elements, whose bits end the name.</summary>
internal static class FillExports
{
    [Export(
        "cudaMemset",
        "cudaMemsetAsync",
        "cuMemsetD8_v2",
        "cuMemsetD16_v2",
        "cuMemsetD32_v2",
        "cuMemsetD8Async",
        "cuMemsetD16Async",
        "cuMemsetD32Async"
    )]
    public static void Linear(CudaCall call, long destination, int value, long count, long stream) =>
        Pitched(call, destination, 0, value, count, 1, stream);

    [Export("cudaMemset2D", "cudaMemset2DAsync", "cuMemsetD2D8_v2", "cuMemsetD2D16_v2", "cuMemsetD2D32_v2")]
    [Export("cuMemsetD2D8Async", "cuMemsetD2D16Async", "cuMemsetD2D32Async")]
    public static void Pitched(
        CudaCall call,
        long destination,
        long pitch,
        int value,
        long width,
        long height,
        long stream
    )
    {
        var bytes = ElementBytes(call.Name);
        CopyExports.Submit(
            call,
            Copying.Fill(call, new Region(destination, pitch), new Extent(width * bytes, height), value, bytes),
            stream
        );
    }

    /// <summary>The pitched pointer and the extent are passed on the stack.</summary>
    [Export("cudaMemset3D", "cudaMemset3DAsync")]
    public static void InThreeDimensions(CudaCall call, int value, long stream)
    {
        var given = call.Arguments;
        var region = new Region(given[6], given[7], given[7] * given[9]);
        CopyExports.Submit(
            call,
            Copying.Fill(call, region, new Extent(given[10], given[11], given[12]), value),
            stream
        );
    }

    /// <summary>By a cudaMemsetParams.</summary>
    public static FillWork Described(CudaCall call, long parameters)
    {
        var words = call.Process.ReadArray<long>(parameters, 5);
        var bytes = (int)(words[2] >> 32);
        var region = new Region(words[0], words[4] > 1 ? words[1] : 0);
        return Copying.Fill(call, region, new Extent(words[3] * bytes, words[4]), (int)words[2], bytes);
    }

    private static int ElementBytes(string function) =>
        function switch
        {
            _ when function.Contains("D32", StringComparison.Ordinal) => sizeof(int),
            _ when function.Contains("D16", StringComparison.Ordinal) => sizeof(short),
            _ => sizeof(byte),
        };
}
