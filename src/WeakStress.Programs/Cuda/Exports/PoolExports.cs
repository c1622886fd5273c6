using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>It holds no memory of its own.</summary>
internal sealed class MemoryPool(int device)
{
    public int Device => device;

    public Dictionary<int, long> Attributes { get; } = [];
}

internal static class PoolExports
{
    private const int DeviceLocation = 1;

    /// <summary>Those before it are ints, and the rest take eight bytes.</summary>
    private const int ReleaseThreshold = 4;

    [Export("cudaDeviceGetDefaultMemPool", "cudaDeviceGetMemPool", "cuDeviceGetDefaultMemPool", "cuDeviceGetMemPool")]
    public static void OfDevice(CudaCall call, long result, int device)
    {
        call.Cuda.Preferences.TryAdd(("pool", call.Checked(device)), call.Session.Handles.Of(new MemoryPool(device)));
        call.Give(result, call.Cuda.Preferences[("pool", device)]);
    }

    [Export("cudaDeviceSetMemPool", "cuDeviceSetMemPool")]
    public static void SetOfDevice(CudaCall call, int device, MemoryPool pool) =>
        call.Cuda.Preferences[("pool", call.Checked(device))] = call.Session.Handles.Of(pool);

    [Export("cudaMemPoolCreate", "cuMemPoolCreate")]
    public static void Create(CudaCall call, long result, long properties)
    {
        var words = call.Process.ReadArray<int>(properties, 4);
        call.GiveHandle(
            result,
            words[2] == DeviceLocation
                ? new MemoryPool(call.Checked(words[3]))
                : throw call.Refusal("of a pool that is not on a GPU")
        );
    }

    [Export("cudaMemPoolDestroy", "cuMemPoolDestroy")]
    public static void Destroy(CudaCall call, MemoryPool pool) => call.Session.Handles.Remove(pool);

    [Export("cudaMemPoolTrimTo", "cuMemPoolTrimTo")]
    public static void Trim(CudaCall call, long pool) => call.Find<MemoryPool>(pool);

    [Export("cudaMemPoolSetAttribute", "cuMemPoolSetAttribute")]
    public static void SetAttribute(CudaCall call, MemoryPool pool, int attribute, long value) =>
        pool.Attributes[attribute] =
            attribute < ReleaseThreshold ? call.Process.Read<int>(value) : call.Process.Read<long>(value);

    [Export("cudaMemPoolGetAttribute", "cuMemPoolGetAttribute")]
    public static void GetAttribute(CudaCall call, MemoryPool pool, int attribute, long result) =>
        call.GiveAll<byte>(
            result,
            BitConverter
                .GetBytes(pool.Attributes.GetValueOrDefault(attribute))
                .AsSpan(0, attribute < ReleaseThreshold ? sizeof(int) : sizeof(long))
        );

    /// <summary>Each description is a location's kind, its number and flags. The access is to all of the pool's GPU.</summary>
    [Export("cudaMemPoolSetAccess", "cuMemPoolSetAccess")]
    public static void SetAccess(CudaCall call, MemoryPool pool, long descriptions, long count)
    {
        var granted = call
            .Process.ReadArray<int>(descriptions, 3 * count)
            .Chunk(3)
            .Where(each => each is [DeviceLocation, _, not 0]);
        call.Memory.Peers = call.Memory.Peers.Union(granted.Select(each => (call.Checked(each[1]), pool.Device)));
    }
}
