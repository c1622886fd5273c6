using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Copies. Each asynchronous function takes what its plain one does, and then a stream.</summary>
internal static class CopyExports
{
    private const int OnHost = 1;
    private const int InArray = 3;

    [Export("cudaMemcpy", "cudaMemcpyAsync")]
    public static void Linear(CudaCall call, long destination, long source, long bytes, int kind, long stream)
    {
        Copying.CheckKind(kind);
        OfDriver(call, destination, source, bytes, stream);
    }

    [Export("cuMemcpy", "cuMemcpyHtoD_v2", "cuMemcpyDtoH_v2", "cuMemcpyDtoD_v2")]
    [Export("cuMemcpyAsync", "cuMemcpyHtoDAsync_v2", "cuMemcpyDtoHAsync_v2", "cuMemcpyDtoDAsync_v2")]
    public static void OfDriver(CudaCall call, long destination, long source, long bytes, long stream) =>
        Submit(call, Copying.Copy(call, new Region(destination), new Region(source), new Extent(bytes)), stream);

    /// <summary>After each pointer comes its GPU. The plain one is ordered with all work of both.</summary>
    [Export("cudaMemcpyPeer", "cudaMemcpyPeerAsync", "cuMemcpyPeer", "cuMemcpyPeerAsync")]
    public static void BetweenGpus(CudaCall call)
    {
        var given = call.Arguments;
        var isPlain = !IsAsynchronous(call);
        if (isPlain)
        {
            call.Finish([.. call.Queue.Pending]);
        }

        OfDriver(call, given[0], given[2], given[4], given[5]);
        if (isPlain)
        {
            call.Finish(call.Streams.Before(call.DefaultStream));
        }
    }

    [Export("cudaMemcpy2D", "cudaMemcpy2DAsync")]
    public static void Pitched(
        CudaCall call,
        long destination,
        long destinationPitch,
        long source,
        long sourcePitch,
        long width,
        long height,
        int kind,
        long stream
    )
    {
        Copying.CheckKind(kind);
        Submit(
            call,
            Copying.Copy(
                call,
                new Region(destination, destinationPitch),
                new Region(source, sourcePitch),
                new Extent(width, height)
            ),
            stream
        );
    }

    [Export("cudaMemcpy3D", "cudaMemcpy3DAsync", "cuMemcpy3D_v2", "cuMemcpy3DAsync_v2")]
    public static void InThreeDimensions(CudaCall call, long parameters, long stream) =>
        Submit(call, Described(call, parameters), stream);

    [Export("cudaMemcpy3DPeer", "cudaMemcpy3DPeerAsync")]
    public static void InThreeDimensionsBetweenGpus(CudaCall call, long parameters, long stream)
    {
        var words = call.Process.ReadArray<long>(parameters, 21);
        Submit(
            call,
            Copying.Copy(
                call,
                RuntimeSide(call, words[9..]),
                RuntimeSide(call, words),
                new Extent(words[18], words[19], words[20])
            ),
            stream
        );
    }

    /// <summary>Each side of a CUDA_MEMCPY2D is x, y, a kind, three pointers and a pitch.</summary>
    [Export("cuMemcpy2D_v2", "cuMemcpy2DUnaligned_v2", "cuMemcpy2DAsync_v2")]
    public static void PitchedOfDriver(CudaCall call, long parameters, long stream)
    {
        var words = call.Process.ReadArray<long>(parameters, 16);
        Submit(call, Copying.Copy(call, Side(words[7..]), Side(words), new Extent(words[14], words[15])), stream);

        Region Side(long[] side) => new(PointerOf(call, side[2..]) + (side[1] * side[6]) + side[0], side[6]);
    }

    [Export("cudaMemcpyToSymbol", "cudaMemcpyToSymbolAsync")]
    public static void ToSymbol(
        CudaCall call,
        long symbol,
        long source,
        long bytes,
        long offset,
        int kind,
        long stream
    ) => Linear(call, ModuleExports.Symbol(call, symbol).Address + offset, source, bytes, kind, stream);

    [Export("cudaMemcpyFromSymbol", "cudaMemcpyFromSymbolAsync")]
    public static void FromSymbol(
        CudaCall call,
        long destination,
        long symbol,
        long bytes,
        long offset,
        int kind,
        long stream
    ) => Linear(call, destination, ModuleExports.Symbol(call, symbol).Address + offset, bytes, kind, stream);

    /// <summary>By a cudaMemcpy3DParms, or a CUDA_MEMCPY3D, each side of which is x, y, z, a level, a kind, four pointers, a pitch and a height.</summary>
    public static CopyWork Described(CudaCall call, long parameters)
    {
        var words = call.Process.ReadArray<long>(parameters, call.IsOfDriver ? 25 : 19);
        return call.IsOfDriver
            ? Copying.Copy(call, Side(words[11..]), Side(words), new Extent(words[22], words[23], words[24]))
            : Copying.Copy(
                call,
                RuntimeSide(call, words[8..]),
                RuntimeSide(call, words),
                new Extent(words[16], words[17], words[18])
            );

        Region Side(long[] side) => At(PointerOf(call, side[4..]), side, side[9], side[10]);
    }

    /// <param name="stream">Looked at only for an asynchronous function.</param>
    public static void Submit(CudaCall call, TransferWork work, long stream)
    {
        var given = IsAsynchronous(call) ? call.Stream(stream) : null;
        Copying.Submit(call, work with { Device = given?.Device ?? work.Device }, given);
    }

    private static bool IsAsynchronous(CudaCall call) => call.Name.Contains("Async", StringComparison.Ordinal);

    /// <summary>An array, a position, and a pointer with its pitch, width and height.</summary>
    private static Region RuntimeSide(CudaCall call, long[] side) =>
        side[0] == 0 ? At(side[4], side[1..], side[5], side[7]) : throw call.Refusal("with an array");

    private static Region At(long start, long[] position, long pitch, long height) =>
        new(start + position[0] + (pitch * (position[1] + (height * position[2]))), pitch, pitch * height);

    /// <summary>A kind of memory, and then a pointer for the host and one for a GPU.</summary>
    private static long PointerOf(CudaCall call, long[] words) =>
        (int)words[0] switch
        {
            OnHost => words[1],
            InArray => throw call.Refusal("with an array"),
            _ => words[2],
        };
}
