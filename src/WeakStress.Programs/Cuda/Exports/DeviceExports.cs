using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>The GPUs, their properties, and their access to each other.</summary>
internal static class DeviceExports
{
    /// <summary>By cudaLimit.</summary>
    private static readonly long[] UsualLimits =
    [
        1024,
        Frontends.ProgramServices.PrintLogBytes,
        8 << 20,
        2,
        2048,
        64,
        0,
    ];

    /// <summary>These only tune a GPU.</summary>
    [Export(
        "cuInit",
        "cudaInitDevice",
        "cudaProfilerStart",
        "cudaProfilerStop",
        "cuProfilerStart",
        "cuProfilerStop",
        "cudaSetValidDevices"
    )]
    [Export(
        "cudaCtxResetPersistingL2Cache",
        "cuCtxResetPersistingL2Cache",
        "cuDevicePrimaryCtxSetFlags",
        "cuDevicePrimaryCtxSetFlags_v2"
    )]
    [Export(
        "cudaDeviceSetSharedMemConfig",
        "cuCtxSetSharedMemConfig",
        "cudaDeviceSetCacheConfig",
        "cudaThreadSetCacheConfig",
        "cuCtxSetCacheConfig"
    )]
    public static CudaError Accept(CudaCall call) =>
        call.Cuda.IsInitialised ? CudaError.Success : CudaError.InitializationError;

    [Export(
        "cudaDeviceGetCacheConfig",
        "cudaThreadGetCacheConfig",
        "cuCtxGetCacheConfig",
        "cudaDeviceGetSharedMemConfig",
        "cuCtxGetSharedMemConfig"
    )]
    public static void GetDefaultPreference(CudaCall call, long result) => call.Give(result, 0);

    [Export("cudaGetDeviceCount", "cuDeviceGetCount")]
    public static void Count(CudaCall call, long result) => call.Give(result, call.Session.Settings.Gpus);

    [Export("cudaRuntimeGetVersion")]
    public static void RuntimeVersion(CudaCall call, long result) => call.Give(result, call.Version);

    [Export("cudaDriverGetVersion", "cuDriverGetVersion")]
    public static void DriverVersion(CudaCall call, long result) => call.Give(result, CudaCall.Version13);

    [Export("cudaGetDevice", "cuCtxGetDevice", "cudaChooseDevice")]
    public static void Current(CudaCall call, long result) => call.Give(result, call.Device);

    [Export("cudaSetDevice")]
    public static void MakeCurrent(CudaCall call, int device) =>
        call.Caller.MakeCurrent(call.Cuda.PrimaryContexts[call.Checked(device)]);

    [Export("cuDeviceGet")]
    public static void Get(CudaCall call, long result, int device) => call.Give(result, call.Checked(device));

    [Export("cudaGetDeviceProperties", "cudaGetDeviceProperties_v2")]
    public static void Properties(CudaCall call, long result, int device) =>
        call.GiveAll<byte>(result, call.Cuda.Chip.Describe(call.Checked(device), call.Version == CudaCall.Version13));

    [Export("cudaDeviceGetAttribute", "cuDeviceGetAttribute")]
    public static void Attribute(CudaCall call, long result, int attribute, int device) =>
        call.Give(result, call.Cuda.Chip.Attribute(attribute, call.Checked(device)));

    [Export("cuDeviceComputeCapability")]
    public static void Capability(CudaCall call, long major, long minor)
    {
        call.Give(major, call.Cuda.Chip.Capability / 10);
        call.Give(minor, call.Cuda.Chip.Capability % 10);
    }

    [Export("cuDeviceGetName")]
    public static void Name(CudaCall call, long result, int room) => call.GiveText(result, room, Chip.Name);

    [Export("cuDeviceGetUuid", "cuDeviceGetUuid_v2")]
    public static void Uuid(CudaCall call, long result, int device) =>
        call.GiveAll<byte>(result, Chip.Uuid(call.Checked(device)));

    [Export("cudaDeviceGetPCIBusId", "cuDeviceGetPCIBusId")]
    public static void BusId(CudaCall call, long result, int room, int device) =>
        call.GiveText(result, room, $"0000:{call.Checked(device) + 1:x2}:00.0");

    [Export("cuDeviceTotalMem_v2")]
    public static void TotalMemory(CudaCall call, long result) => call.Give(result, call.Memory.TotalBytes);

    [Export("cudaMemGetInfo", "cuMemGetInfo_v2")]
    public static void MemoryInfo(CudaCall call, long free, long total)
    {
        // Allocations are rounded up by as much as an eighth.
        call.Give(free, Math.Max((call.Memory.TotalBytes * 7 / 8) - call.Memory.UsedBytes, 0));
        call.Give(total, call.Memory.TotalBytes);
    }

    [Export("cudaSetDeviceFlags", "cuCtxSetFlags")]
    public static void SetFlags(CudaCall call, int flags) => call.Cuda.Preferences[("flags", call.Device)] = flags;

    [Export("cudaGetDeviceFlags", "cuCtxGetFlags")]
    public static void GetFlags(CudaCall call, long result) =>
        call.Give(result, (int)call.Cuda.Preferences.GetValueOrDefault(("flags", call.Device)));

    [Export("cudaDeviceSetLimit", "cudaThreadSetLimit", "cuCtxSetLimit")]
    public static void SetLimit(CudaCall call, int limit, long value) =>
        call.Cuda.Preferences[("limit", limit)] = value;

    [Export("cudaDeviceGetLimit", "cudaThreadGetLimit", "cuCtxGetLimit")]
    public static void GetLimit(CudaCall call, long result, int limit) =>
        call.Give(
            result,
            call.Cuda.Preferences.GetValueOrDefault(("limit", limit), UsualLimits.ElementAtOrDefault(limit))
        );

    [Export("cudaDeviceSynchronize", "cudaThreadSynchronize", "cuCtxSynchronize", "cuCtxSynchronize_v2")]
    public static void Synchronise(CudaCall call) => call.Finish(call.Streams.AllOn(call.Device));

    [Export("cudaDeviceReset", "cudaThreadExit")]
    public static void Reset(CudaCall call)
    {
        Synchronise(call);
        foreach (
            var allocation in call.Memory.Live.Where(each =>
                each is { Variable: null, FreedBy: null, Kind: not MemoryKind.Staging } && each.Device == call.Device
            )
        )
        {
            call.Queue.Free(allocation, call.Name, [], call.Thread);
        }

        foreach (
            var instance in call
                .Cuda.Modules.SelectMany(module => module.Instances)
                .Where(each => each.Device == call.Device)
        )
        {
            call.Queue.Variables.Reset(instance);
        }

        call.Memory.Peers = [.. call.Memory.Peers.Where(pair => pair.From != call.Device && pair.To != call.Device)];
    }

    [Export("cudaDeviceCanAccessPeer", "cuDeviceCanAccessPeer")]
    public static void CanAccessPeer(CudaCall call, long result, int device, int peer) =>
        call.Give(result, call.Checked(device) == call.Checked(peer) ? 0 : 1);

    /// <summary>The performance rank is attribute 1, and access and native atomics are 2 and 3.</summary>
    [Export("cudaDeviceGetP2PAttribute", "cuDeviceGetP2PAttribute")]
    public static void PeerAttribute(CudaCall call, long result, int attribute) =>
        call.Give(result, attribute is 2 or 3 ? 1 : 0);

    [Export("cudaDeviceEnablePeerAccess")]
    public static void EnablePeer(CudaCall call, int peer)
    {
        CudaException.Require(call.Checked(peer) != call.Device, CudaError.InvalidDevice);
        CudaException.Require(!call.Memory.Peers.Contains((call.Device, peer)), CudaError.PeerAccessAlreadyEnabled);
        call.Memory.Peers = call.Memory.Peers.Add((call.Device, peer));
    }

    [Export("cudaDeviceDisablePeerAccess")]
    public static void DisablePeer(CudaCall call, int peer)
    {
        CudaException.Require(call.Memory.Peers.Contains((call.Device, peer)), CudaError.PeerAccessNotEnabled);
        Synchronise(call);
        call.Memory.Peers = call.Memory.Peers.Remove((call.Device, peer));
    }
}
