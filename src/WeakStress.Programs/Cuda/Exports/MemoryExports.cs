using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Allocating and freeing, of every kind.</summary>
internal static class MemoryExports
{
    [Export("cudaMalloc", "cuMemAlloc_v2")]
    public static void OnDevice(CudaCall call, long result, long bytes) =>
        AllocateNow(call, MemoryKind.Device, result, bytes);

    [Export("cudaMallocPitch", "cuMemAllocPitch_v2")]
    public static void Pitched(CudaCall call, long result, long pitch, long width, long height)
    {
        call.Give(pitch, PitchOf(width));
        OnDevice(call, result, Product(PitchOf(width), height));
    }

    /// <summary>The extent is passed on the stack.</summary>
    [Export("cudaMalloc3D")]
    public static void InThreeDimensions(CudaCall call, long result)
    {
        var extent = new Extent(call.Arguments[6], call.Arguments[7], call.Arguments[8]);
        call.GiveAll(result, [0, PitchOf(extent.Width), extent.Width, extent.Height]);
        OnDevice(call, result, Product(Product(PitchOf(extent.Width), extent.Height), extent.Depth));
    }

    [Export("cudaMallocManaged", "cuMemAllocManaged")]
    public static void Managed(CudaCall call, long result, long bytes) =>
        AllocateNow(call, MemoryKind.Managed, result, bytes);

    [Export("cudaMallocHost", "cuMemAllocHost_v2")]
    public static void Pinned(CudaCall call, long result, long bytes) => PinnedWithFlags(call, result, bytes, 0);

    [Export("cudaHostAlloc", "cuMemHostAlloc")]
    public static void PinnedWithFlags(CudaCall call, long result, long bytes, int flags) =>
        AllocateNow(call, MemoryKind.Pinned, result, bytes)?.Flags = flags;

    [Export("cudaMallocAsync", "cuMemAllocAsync")]
    public static void InStream(CudaCall call, long result, long bytes, CudaStream stream) =>
        InStream(call, result, bytes, stream, stream.Device);

    [Export("cudaMallocFromPoolAsync", "cuMemAllocFromPoolAsync")]
    public static void FromPool(CudaCall call, long result, long bytes, MemoryPool pool, CudaStream stream) =>
        InStream(call, result, bytes, stream, pool.Device);

    /// <summary>It waits for the GPU, as CUDA's does in practice.</summary>
    [Export("cudaFree", "cuMemFree_v2")]
    public static void Free(CudaCall call, long address) =>
        FreeNow(call, Owned(call, address, MemoryKind.Device, MemoryKind.Managed));

    [Export("cudaFreeHost", "cuMemFreeHost")]
    public static void FreePinned(CudaCall call, long address) =>
        FreeNow(call, Owned(call, address, MemoryKind.Pinned));

    [Export("cudaFreeAsync", "cuMemFreeAsync")]
    public static void FreeInStream(CudaCall call, long address, CudaStream stream)
    {
        var allocation = Owned(call, address, MemoryKind.Device);
        if (stream.Capture is not null)
        {
            StreamOrder.AddNode(stream, new NodeContent(NodeKind.MemFree));
        }
        else if (allocation is { IsOfGraph: false })
        {
            call.Streams.SubmitNothing(stream);
            call.Queue.Free(allocation, call.Name, stream.Tail, call.Thread);
        }
    }

    [Export("cudaHostRegister", "cuMemHostRegister_v2")]
    public static void Register(CudaCall call, long address, long bytes, int flags)
    {
        CudaException.Require(address != 0 && bytes > 0 && !call.Memory.Spans(address));
        var overlaps = call.Memory.Shared.Exists(each =>
            each.HostAddress < address + bytes && address < each.HostAddress + each.Bytes
        );
        CudaException.Require(!overlaps, CudaError.HostMemoryAlreadyRegistered);
        var allocation = call.Memory.Allocate(
            MemoryKind.Registered,
            call.Device,
            bytes,
            call.Name,
            hostAddress: address
        ) ?? throw OutOfMemory(call, bytes);
        allocation.Flags = flags;
    }

    [Export("cudaHostUnregister", "cuMemHostUnregister")]
    public static void Unregister(CudaCall call, long address) =>
        FreeNow(call, call.Memory.RegisteredAt(address) ?? throw new CudaException(CudaError.HostMemoryNotRegistered));

    /// <summary>These only say where memory would best be.</summary>
    [Export("cudaMemAdvise", "cudaMemAdvise_v2", "cuMemAdvise", "cuMemAdvise_v2")]
    public static void Advise(CudaCall call, long address) =>
        CudaException.Require(call.Memory.Behind(address) is { FreedBy: null, Kind: MemoryKind.Managed });

    /// <summary>The stream comes after a size and a GPU.</summary>
    [Export("cudaMemPrefetchAsync", "cuMemPrefetchAsync")]
    public static void Prefetch(CudaCall call, long address) => Attach(call, call.Stream(call.Arguments[3]), address);

    /// <summary>The stream comes after a size, a location and flags.</summary>
    [Export("cudaMemPrefetchAsync_v2", "cuMemPrefetchAsync_v2", Since = 12020)]
    [Export("cudaMemPrefetchAsync", Since = 13000)]
    public static void PrefetchToLocation(CudaCall call, long address) =>
        Attach(call, call.Stream(call.Arguments[4]), address);

    [Export("cudaStreamAttachMemAsync", "cuStreamAttachMemAsync")]
    public static void Attach(CudaCall call, CudaStream stream, long address)
    {
        Advise(call, address);
        call.Streams.SubmitNothing(stream);
    }

    public static Allocation? ForGraph(CudaCall call, int device, long result, long bytes)
    {
        call.Session.Log.Note(
            "memory that a graph allocates lasts as long as the process, so a use after its free is not seen"
        );
        var allocation = Allocate(call, MemoryKind.Device, device, result, bytes);
        allocation?.IsOfGraph = true;
        return allocation;
    }

    private static void InStream(CudaCall call, long result, long bytes, CudaStream stream, int device)
    {
        if (stream.Capture is null)
        {
            call.Streams.SubmitNothing(stream);
            Allocate(call, MemoryKind.Device, device, result, bytes);
            return;
        }

        ForGraph(call, device, result, bytes);
        StreamOrder.AddNode(stream, new NodeContent(NodeKind.MemAlloc));
    }

    private static long PitchOf(long width) => (width + Chip.PitchAlignment - 1) & -Chip.PitchAlignment;

    private static long Product(long one, long other) =>
        (long)Int128.Clamp((Int128)(ulong)one * (ulong)other, 0, long.MaxValue);

    private static Allocation? AllocateNow(CudaCall call, MemoryKind kind, long result, long bytes)
    {
        call.Streams.RefuseDuringCapture(call.Caller);
        return Allocate(call, kind, call.Device, result, bytes);
    }

    private static Allocation? Allocate(CudaCall call, MemoryKind kind, int device, long result, long bytes)
    {
        CudaException.Require(result != 0);
        var allocation =
            bytes == 0
                ? null
                : call.Memory.Allocate(kind, device, bytes, call.Name.Split("_v")[0], call.Thread)
                    ?? throw OutOfMemory(call, bytes);
        call.Give(result, allocation?.Address ?? 0);
        return allocation;
    }

    // A larger GPU might have had the room.
    private static CudaException OutOfMemory(CudaCall call, long bytes)
    {
        const ulong MoreThanAnyGpu = 1UL << 40;
        if ((ulong)bytes < MoreThanAnyGpu)
        {
            call.Session.Refuse($"{call.Name} beyond {call.Memory.TotalBytes:N0} bytes in all");
        }

        return new CudaException(CudaError.MemoryAllocation);
    }

    /// <returns>Null for a null pointer.</returns>
    private static Allocation? Owned(CudaCall call, long address, params MemoryKind[] kinds)
    {
        var allocation = call.Memory.Behind(address);
        CudaException.Require(
            allocation?.FreedBy is null,
            cause: $"{allocation?.FreedBy} has already freed {allocation?.Name}"
        );
        var isOwned =
            allocation is { Variable: null } && allocation.Address == address && kinds.Contains(allocation.Kind);
        CudaException.Require(address == 0 || isOwned, cause: "it was given an address that it cannot free");
        return allocation;
    }

    private static void FreeNow(CudaCall call, Allocation? allocation)
    {
        if (allocation is null)
        {
            return;
        }

        call.Streams.RefuseDuringCapture(call.Caller);
        var users = Enumerable
            .Range(0, call.Session.Settings.Gpus)
            .Where(device =>
                allocation.IsShared
                || device == allocation.Device
                || call.Memory.Peers.Contains((device, allocation.Device))
            );
        call.Finish([
            .. users.SelectMany(device => call.Streams.QueuedOn(device)),
            .. call.Queue.Pending.Where(each => each.Names.Contains(allocation)),
        ]);
        if (allocation is { IsOfGraph: false, FreedBy: null })
        {
            call.Queue.Free(allocation, call.Name.Split("_v")[0], [], call.Thread);
        }
    }
}
