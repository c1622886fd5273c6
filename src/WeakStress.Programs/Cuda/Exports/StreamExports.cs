using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Streams, and the host's functions that run in them.</summary>
internal static class StreamExports
{
    private const int GreatestPriority = -5;

    [Export("cudaStreamCreate")]
    public static void Create(CudaCall call, long result) => CreateWithPriority(call, result, 0, 0);

    [Export("cudaStreamCreateWithFlags", "cuStreamCreate")]
    public static void CreateWithFlags(CudaCall call, long result, int flags) =>
        CreateWithPriority(call, result, flags, 0);

    [Export("cudaStreamCreateWithPriority", "cuStreamCreateWithPriority")]
    public static void CreateWithPriority(CudaCall call, long result, int flags, int priority) =>
        call.GiveHandle(result, call.Streams.Create(call.Device, flags, Math.Clamp(priority, GreatestPriority, 0)));

    [Export("cudaStreamDestroy", "cuStreamDestroy_v2")]
    public static void Destroy(CudaCall call, CudaStream stream)
    {
        CudaException.Require(!stream.IsLegacy, CudaError.InvalidResourceHandle);
        stream.IsDestroyed = true;
        call.Session.Handles.Remove(stream);
    }

    [Export("cudaStreamSynchronize", "cuStreamSynchronize")]
    public static void Synchronise(CudaCall call, CudaStream stream) => call.Finish(Awaited(call, stream));

    [Export("cudaStreamQuery", "cuStreamQuery")]
    public static CudaError Query(CudaCall call, CudaStream stream) => call.Query(Awaited(call, stream));

    [Export("cudaDeviceGetStreamPriorityRange", "cuCtxGetStreamPriorityRange")]
    public static void PriorityRange(CudaCall call, long least, long greatest)
    {
        call.Give(least, 0);
        call.Give(greatest, GreatestPriority);
    }

    [Export("cudaStreamGetFlags", "cuStreamGetFlags")]
    public static void Flags(CudaCall call, CudaStream stream, long result) => call.Give(result, stream.Flags);

    [Export("cudaStreamGetPriority", "cuStreamGetPriority")]
    public static void Priority(CudaCall call, CudaStream stream, long result) => call.Give(result, stream.Priority);

    [Export("cudaStreamGetDevice", "cuStreamGetDevice")]
    public static void Device(CudaCall call, CudaStream stream, long result) => call.Give(result, stream.Device);

    [Export("cudaStreamGetId", "cuStreamGetId")]
    public static void Id(CudaCall call, CudaStream stream, long result) => call.GiveHandle(result, stream);

    [Export("cuStreamGetCtx")]
    public static void Context(CudaCall call, CudaStream stream, long result) =>
        call.GiveHandle(result, call.Cuda.PrimaryContexts[stream.Device]);

    /// <summary>A stream's attributes only tune caches and waiting.</summary>
    [Export("cudaStreamSetAttribute", "cuStreamSetAttribute", "cudaStreamCopyAttributes", "cuStreamCopyAttributes")]
    public static void SetAttribute(CudaCall call, long stream) => call.Stream(stream);

    [Export("cudaLaunchHostFunc", "cudaLaunchHostFunc_v2", "cuLaunchHostFunc")]
    public static void LaunchHostFunction(CudaCall call, CudaStream stream, long function, long data) =>
        call.Streams.Submit(stream, Callback(stream.Device, function, data), call.Thread);

    [Export("cudaStreamAddCallback", "cuStreamAddCallback")]
    public static void AddCallback(CudaCall call, long handle, long function, long data)
    {
        var stream = call.Stream(handle);
        call.Streams.Submit(
            stream,
            Callback(stream.Device, function, handle, (long)CudaError.Success, data),
            call.Thread
        );
    }

    public static CallbackWork Callback(int device, long function, params long[] arguments)
    {
        CudaException.Require(function != 0);
        return new CallbackWork("a host function", device, thread => thread.Invoke(function, arguments));
    }

    // A blocking stream's work waits for the default stream's, but a wait for the stream itself does not.
    private static ImmutableArray<Operation> Awaited(CudaCall call, CudaStream stream)
    {
        var before = call.Streams.Before(stream);
        return stream.IsLegacy ? before : stream.Tail;
    }
}
