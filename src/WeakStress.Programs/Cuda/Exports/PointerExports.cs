using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>What a pointer points into.</summary>
internal static class PointerExports
{
    private const int NoDevice = -2;

    /// <summary>As cudaMemoryType, whose host and device are the driver's too.</summary>
    private const int Unregistered = 0;
    private const int Host = 1;
    private const int Device = 2;
    private const int Managed = 3;

    [Export("cudaPointerGetAttributes")]
    public static void Attributes(CudaCall call, long result, long address)
    {
        var allocation = Find(call, address);
        var type = allocation is null
            ? Unregistered
            : allocation.Kind switch
            {
                MemoryKind.Managed => Managed,
                MemoryKind.Pinned or MemoryKind.Registered => Host,
                MemoryKind.Device or MemoryKind.Staging => Device,
            };
        call.GiveAll(result, [type, allocation?.Device ?? NoDevice]);
        call.GiveAll(
            result + sizeof(long),
            [allocation is null ? 0 : call.Memory.ForDevice(address), type == Device ? 0 : address]
        );
    }

    [Export("cudaHostGetDevicePointer", "cuMemHostGetDevicePointer_v2")]
    public static void DevicePointer(CudaCall call, long result, long address)
    {
        CudaException.Require(Find(call, address)?.IsShared == true);
        call.Give(result, call.Memory.ForDevice(address));
    }

    [Export("cudaHostGetFlags", "cuMemHostGetFlags")]
    public static void Flags(CudaCall call, long result, long address) =>
        call.Give(result, Existing(call, address).Flags);

    [Export("cuMemGetAddressRange_v2")]
    public static void Range(CudaCall call, long start, long bytes, long address)
    {
        call.Give(start, Existing(call, address).Address);
        call.Give(bytes, Existing(call, address).Bytes);
    }

    /// <summary>By CUpointer_attribute.</summary>
    [Export("cuPointerGetAttribute")]
    public static void Attribute(CudaCall call, long result, int attribute, long address)
    {
        var allocation = Existing(call, address);
        var value = attribute switch
        {
            1 => BitConverter.GetBytes(call.Session.Handles.Of(call.Cuda.PrimaryContexts[allocation.Device])),
            2 => BitConverter.GetBytes(allocation.Kind is MemoryKind.Pinned or MemoryKind.Registered ? Host : Device),
            3 => BitConverter.GetBytes(call.Memory.ForDevice(address)),
            4 => BitConverter.GetBytes(allocation.IsShared ? address : 0),
            7 or 11 => BitConverter.GetBytes(allocation.Address),
            8 => BitConverter.GetBytes(allocation.Kind == MemoryKind.Managed),
            9 => BitConverter.GetBytes(allocation.Device),
            12 => BitConverter.GetBytes(allocation.Bytes),
            _ => throw call.Refusal($"of attribute {attribute}"),
        };
        call.GiveAll<byte>(result, value);
    }

    /// <summary>Here a pointer that CUDA does not know is no error.</summary>
    [Export("cuPointerGetAttributes")]
    public static void Several(CudaCall call, int count, long attributes, long results, long address)
    {
        foreach (
            var (attribute, result) in call
                .Process.ReadArray<int>(attributes, count)
                .Zip(call.Process.ReadArray<long>(results, count))
        )
        {
            if (Find(call, address) is not null)
            {
                Attribute(call, result, attribute, address);
            }
            else
            {
                var bytes = attribute is 2 or 9 ? sizeof(int) : sizeof(long);
                call.GiveAll<byte>(result, new byte[attribute == 8 ? sizeof(bool) : bytes]);
            }
        }
    }

    private static Allocation? Find(CudaCall call, long address) =>
        call.Memory.Behind(call.Memory.ForDevice(address)) is { FreedBy: null } live ? live : null;

    private static Allocation Existing(CudaCall call, long address) =>
        Find(call, address) ?? throw new CudaException(CudaError.InvalidValue);
}
