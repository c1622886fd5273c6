using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <summary>Copies and fills, and which of them keep the host waiting. Addresses are unified, so the direction that a call names is not needed.</summary>
internal static class Copying
{
    private const int MostKind = 4;

    public static void CheckKind(int kind) =>
        CudaException.Require(kind is >= 0 and <= MostKind, CudaError.InvalidMemcpyDirection);

    public static CopyWork Copy(CudaCall call, Region destination, Region source, Extent extent)
    {
        Check(destination, extent);
        Check(source, extent);
        return new CopyWork(NameOf(call), call.Device, ForDevice(call, destination), ForDevice(call, source), extent);
    }

    public static FillWork Fill(CudaCall call, Region destination, Extent extent, int value, int elementBytes = 1)
    {
        Check(destination, extent);
        CudaException.Require(
            elementBytes is 1 or 2 or 4 && (destination.Address | destination.Pitch) % elementBytes == 0
        );
        var region = ForDevice(call, destination);
        CudaException.Require(
            extent.Bytes == 0 || call.Memory.Spans(region.Address),
            cause: "it was given an address that is not on a GPU"
        );
        var pattern = elementBytes switch
        {
            1 => (byte)value * 0x01010101u,
            2 => (ushort)value * 0x00010001u,
            _ => (uint)value,
        };
        return new FillWork(NameOf(call), call.Device, region, extent, pattern, elementBytes);
    }

    /// <param name="stream">Null for a function that is not asynchronous.</param>
    public static void Submit(CudaCall call, TransferWork work, CudaStream? stream)
    {
        if (work.Extent.Bytes == 0)
        {
            return;
        }

        // In the default stream, a copy between two GPUs follows all work of both, and all later work follows it.
        var joined = stream is null or { IsLegacy: true } ? GpusJoinedBy(call.Memory, work) : [];
        if (joined.Count > 0)
        {
            call.Finish([.. joined.SelectMany(device => call.Streams.QueuedOn(device))]);
        }

        var queued = work is CopyWork copy && stream?.Capture is null ? call.Queue.Staged(copy) : work;
        var operation = call.Streams.Submit(stream ?? call.DefaultStream, queued, call.Thread);
        if (
            operation is not null
            && (joined.Count > 0 || Blocks(call.Memory, queued, isAsynchronous: stream is not null))
        )
        {
            call.Finish([operation]);
        }
    }

    /// <returns>Both GPUs of a copy from one's memory to the other's, and none for any other transfer.</returns>
    private static List<int> GpusJoinedBy(DeviceMemory memory, TransferWork work)
    {
        var devices = Transfers
            .DeviceSides(work, memory)
            .Select(side => memory.Behind(side.Region.Address))
            .Where(allocation => allocation?.Kind == MemoryKind.Device)
            .Select(allocation => allocation!.Device)
            .Distinct()
            .ToList();
        return devices.Count > 1 ? devices : [];
    }

    private static bool Blocks(DeviceMemory memory, TransferWork work, bool isAsynchronous)
    {
        var needsPageable =
            !memory.Spans(work.Destination.Address)
            || (work is CopyWork { Staged: null } copy && !memory.Spans(copy.Source.Address));
        var involvesHost =
            work is CopyWork { Staged: not null }
            || Transfers.DeviceSides(work, memory).Any(side => memory.Behind(side.Region.Address)?.IsShared == true);
        var staysOnHost =
            work is CopyWork
            && Transfers
                .DeviceSides(work, memory)
                .All(side => memory.Behind(side.Region.Address)?.Kind is MemoryKind.Pinned or MemoryKind.Registered);
        return needsPageable || staysOnHost || (involvesHost && !isAsynchronous);
    }

    private static string NameOf(CudaCall call) => call.Name.Split("_v")[0];

    private static Region ForDevice(CudaCall call, Region region) =>
        region with
        {
            Address = call.Memory.ForDevice(region.Address),
        };

    private static void Check(Region region, Extent extent)
    {
        const double MostBytes = 1L << 60;
        var reach =
            ((double)extent.Depth * Math.Max(region.SlicePitch, 1))
            + ((double)extent.Height * Math.Max(region.Pitch, extent.Width) * extent.Depth);
        CudaException.Require(
            (extent.Width | extent.Height | extent.Depth | region.Pitch | region.SlicePitch) >= 0 && reach < MostBytes,
            cause: "it was given an impossible size"
        );
        CudaException.Require(region.Address != 0 || extent.Bytes == 0, cause: "it was given a null pointer");
        CudaException.Require(
            extent.Height * extent.Depth <= 1 || extent.Width <= region.Pitch,
            CudaError.InvalidPitchValue,
            "a row is wider than its pitch"
        );
    }
}
