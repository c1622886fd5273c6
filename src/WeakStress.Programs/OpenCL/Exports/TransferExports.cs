using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>Reads, writes, copies, fills and maps. Each is a copy or a fill, and races as one.</summary>
internal static class TransferExports
{
    private const long MapRead = 1;
    private const long MapWrite = 2;
    private const long MapInvalidating = 4;
    private const int MostPatternBytes = 128;
    private const int MostSpeltBytes = 1 << 30;

    [Export("clEnqueueReadBuffer", "clEnqueueWriteBuffer")]
    public static void ReadOrWrite(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer buffer,
        int blocks,
        long offset,
        long bytes,
        long host
    )
    {
        var command = call.Command(
            queue,
            call.Name == "clEnqueueReadBuffer" ? CommandType.ReadBuffer : CommandType.WriteBuffer,
            6
        );
        Exchange(call, command, buffer, new Region(offset), new Region(host), new Extent(bytes), blocks != 0);
    }

    [Export("clEnqueueReadBufferRect", "clEnqueueWriteBufferRect")]
    public static void ReadOrWriteRect(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer buffer,
        int blocks,
        long origin,
        long hostOrigin,
        long sizes,
        long pitch,
        long slicePitch,
        long hostPitch,
        long hostSlicePitch,
        long host
    )
    {
        var command = call.Command(
            queue,
            call.Name == "clEnqueueReadBufferRect" ? CommandType.ReadBufferRect : CommandType.WriteBufferRect,
            11
        );
        var extent = Rectangles.ExtentAt(call.Process, sizes);
        var inHost = Rectangles.RegionAt(call.Process, hostOrigin, hostPitch, hostSlicePitch, extent);
        var inBuffer = Rectangles.RegionAt(call.Process, origin, pitch, slicePitch, extent);
        Exchange(
            call,
            command,
            buffer,
            inBuffer,
            inHost with
            {
                Address = host == 0 ? 0 : host + inHost.Address,
            },
            extent,
            blocks != 0
        );
    }

    [Export("clEnqueueCopyBuffer")]
    public static void Copy(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer from,
        OpenCLBuffer to,
        long fromOffset,
        long toOffset,
        long bytes
    )
    {
        var extent = new Extent(bytes);
        Copy(
            call,
            call.Command(queue, CommandType.CopyBuffer, 6),
            Within(queue, to, new Region(toOffset), extent),
            Within(queue, from, new Region(fromOffset), extent),
            extent
        );
    }

    [Export("clEnqueueCopyBufferRect")]
    public static void CopyRect(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer from,
        OpenCLBuffer to,
        long fromOrigin,
        long toOrigin,
        long sizes,
        long fromPitch,
        long fromSlicePitch,
        long toPitch,
        long toSlicePitch
    )
    {
        var extent = Rectangles.ExtentAt(call.Process, sizes);
        var source = Within(
            queue,
            from,
            Rectangles.RegionAt(call.Process, fromOrigin, fromPitch, fromSlicePitch, extent),
            extent
        );
        var destination = Within(
            queue,
            to,
            Rectangles.RegionAt(call.Process, toOrigin, toPitch, toSlicePitch, extent),
            extent
        );
        Copy(call, call.Command(queue, CommandType.CopyBufferRect, 10), destination, source, extent);
    }

    [Export("clEnqueueFillBuffer")]
    public static void Fill(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer buffer,
        long pattern,
        long patternBytes,
        long offset,
        long bytes
    )
    {
        OpenCLException.Require(
            pattern != 0 && long.IsPow2(patternBytes) && patternBytes <= MostPatternBytes,
            $"it needs a pattern whose size is a power of two up to {MostPatternBytes}"
        );
        OpenCLException.Require(
            (offset | bytes) % patternBytes == 0,
            "its offset and its size must be multiples of the pattern's"
        );
        var extent = new Extent(bytes);
        var region = Within(queue, buffer, new Region(offset), extent);
        var element = call.Process.Read(pattern, patternBytes);
        var word = Repeated(element, sizeof(uint));
        var isOneWord = element.Index().All(each => each.Item == word[each.Index % word.Length]);
        if (!isOneWord && bytes > MostSpeltBytes)
        {
            throw call.Refusal(
                $"of more than {MostSpeltBytes:N0} bytes with a wide pattern",
                OpenCLError.OutOfResources
            );
        }

        TransferWork work = isOneWord
            ? new FillWork(
                call.Name,
                0,
                region,
                extent,
                BitConverter.ToUInt32(word),
                Math.Min(element.Length, word.Length)
            )
            : new CopyWork(call.Name, 0, region, default, extent) { Staged = Repeated(element, (int)bytes) };
        call.Submit(call.Command(queue, CommandType.FillBuffer, 6), bytes == 0 ? null : work);
    }

    [Export("clEnqueueMapBuffer")]
    public static long Map(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLBuffer buffer,
        int blocks,
        long flags,
        long offset,
        long bytes
    )
    {
        OpenCLException.Require(
            flags is (>= 0 and <= (MapRead | MapWrite)) or MapInvalidating && bytes > 0,
            "it was given wrong flags, or no bytes"
        );
        RequireAccess(buffer, reads: (flags & MapRead) != 0, writes: flags >= MapWrite);
        var extent = new Extent(bytes);
        var source = Within(queue, buffer, new Region(offset), extent);
        var host = HostTransfers.CopyOf(buffer, call.Thread) + offset;
        var work = flags == MapInvalidating ? null : new CopyWork(call.Name, 0, new Region(host), source, extent);
        call.Submit(call.Command(queue, CommandType.MapBuffer, 6), work, blocks != 0);
        buffer.Mappings.Add(new Mapping(host, offset, bytes, Writes: flags != MapRead));
        return host;
    }

    [Export("clEnqueueUnmapMemObject")]
    public static void Unmap(OpenCLCall call, OpenCLQueue queue, OpenCLBuffer buffer, long host)
    {
        var command = call.Command(queue, CommandType.UnmapMemObject, 3);
        var mapping = buffer.Mappings.FindLast(each => each.HostAddress == host);
        OpenCLException.Require(mapping is not null, "that buffer is not mapped there");
        var extent = new Extent(mapping.Bytes);
        var write = new CopyWork(
            call.Name,
            0,
            Within(queue, buffer, new Region(mapping.Offset), extent),
            new Region(host),
            extent
        );
        call.Submit(command, mapping.Writes ? call.Driver.HostTransfers.Prepare(write, command) : null);
        buffer.Mappings.Remove(mapping);
    }

    private static void Exchange(
        OpenCLCall call,
        Command command,
        OpenCLBuffer buffer,
        Region inBuffer,
        Region host,
        Extent extent,
        bool blocks
    )
    {
        var reads = command.Type is CommandType.ReadBuffer or CommandType.ReadBufferRect;
        RequireAccess(buffer, reads, writes: !reads);
        var device = Within(command.Queue, buffer, inBuffer, extent);
        OpenCLException.Require(host.Address != 0 || extent.Bytes == 0, "it was given a null pointer");
        var work = reads
            ? new CopyWork(call.Name, 0, host, device, extent)
            : call.Driver.HostTransfers.Prepare(new CopyWork(call.Name, 0, device, host, extent), command);
        call.Submit(command, extent.Bytes == 0 ? null : work, blocks);
    }

    private static void Copy(OpenCLCall call, Command command, Region destination, Region source, Extent extent)
    {
        OpenCLException.Require(
            !Rectangles.Overlap(destination, source, extent),
            "its source and its destination overlap",
            OpenCLError.MemCopyOverlap
        );
        call.Submit(command, extent.Bytes == 0 ? null : new CopyWork(call.Name, 0, destination, source, extent));
    }

    /// <param name="region">With an offset in the buffer for its address.</param>
    private static Region Within(OpenCLQueue queue, OpenCLBuffer buffer, Region region, Extent extent)
    {
        OpenCLException.Require(
            buffer.Context == queue.Context,
            "its buffer and its queue are of different contexts",
            OpenCLError.InvalidContext
        );
        var bytes = region.SpanOf(extent);
        OpenCLException.Require(
            region.Address >= 0 && bytes >= 0 && bytes <= buffer.Bytes - region.Address,
            $"{bytes:N0} bytes from byte {region.Address:N0} are outside a buffer of {buffer.Bytes:N0}"
        );
        return region with { Address = buffer.Address + region.Address };
    }

    private static void RequireAccess(OpenCLBuffer buffer, bool reads, bool writes)
    {
        var forbidding =
            (reads ? BufferUse.HostWriteOnly | BufferUse.HostNoAccess : BufferUse.None)
            | (writes ? BufferUse.HostReadOnly | BufferUse.HostNoAccess : BufferUse.None);
        OpenCLException.Require(
            (buffer.Use & forbidding) == 0,
            "the buffer's flags forbid that to the host",
            OpenCLError.InvalidOperation
        );
    }

    private static byte[] Repeated(byte[] pattern, int bytes)
    {
        var all = new byte[bytes];
        for (var index = 0; index < bytes; index++)
        {
            all[index] = pattern[index % pattern.Length];
        }

        return all;
    }
}
