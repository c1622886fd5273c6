using System.Runtime.InteropServices;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>A copy or a fill reaches past an allocation, or into one that is freed.</summary>
internal sealed class BadTransferException(string message) : Exception(message);

/// <summary>Copies and fills that overlap with no kernel, and so are simply made.</summary>
internal static unsafe class Transfers
{
    private const int PieceBytes = 1 << 20;

    /// <summary>The sides that lie in allocations, and whether each is written.</summary>
    public static IEnumerable<(Region Region, bool Writes)> DeviceSides(TransferWork work, DeviceMemory memory)
    {
        if (memory.Spans(work.Destination.Address))
        {
            yield return (work.Destination, true);
        }

        if (work is CopyWork copy && memory.Spans(copy.Source.Address))
        {
            yield return (copy.Source, false);
        }
    }

    /// <exception cref="BadTransferException">It is out of bounds.</exception>
    public static void Check(TransferWork work, DeviceMemory memory)
    {
        foreach (var (region, writes) in DeviceSides(work, memory))
        {
            var bytes = region.SpanOf(work.Extent);
            var allocation = memory.Behind(region.Address);
            var does = $"{work.Name} {(writes ? "writes" : "reads")} {bytes:N0} bytes";
            var fault = allocation switch
            {
                null => $"{does} outside every allocation",
                { FreedBy: { } by } => $"{does} of {allocation.Name}, which {by} has freed",
                _ when !allocation.Holds(allocation.Offset + (region.Address - allocation.Address), bytes) =>
                    $"{does} from byte {region.Address - allocation.Address:N0} of {allocation.Name}, which is past its end",
                _ => null,
            };
            if (fault is not null)
            {
                throw new BadTransferException(fault);
            }
        }
    }

    /// <summary>By their bounds alone.</summary>
    public static bool MayConflict(TransferWork one, TransferWork other, DeviceMemory memory) =>
        DeviceSides(one, memory)
            .Any(first =>
                DeviceSides(other, memory)
                    .Any(second =>
                        (first.Writes || second.Writes)
                        && first.Region.Address < second.Region.Address + second.Region.SpanOf(other.Extent)
                        && second.Region.Address < first.Region.Address + first.Region.SpanOf(one.Extent)
                    )
            );

    /// <exception cref="BadAddressException">The program has no such memory.</exception>
    public static byte[] Stage(CopyWork copy, DeviceMemory memory)
    {
        var staged = GC.AllocateUninitializedArray<byte>((int)copy.Extent.Bytes);
        fixed (byte* rows = staged)
        {
            Gather(rows, copy.Source, copy.Extent, memory, writes: false);
        }

        return staged;
    }

    /// <summary>Copies between dense rows of our own and a region.</summary>
    public static void Gather(byte* rows, Region region, Extent extent, DeviceMemory memory, bool writes)
    {
        for (var row = 0L; row < extent.Height * extent.Depth; row++)
        {
            memory.Move(rows + (row * extent.Width), region.RowAt(row, extent), extent.Width, writes);
        }
    }

    /// <exception cref="BadAddressException">The program has no such memory.</exception>
    public static void Make(TransferWork work, DeviceMemory memory)
    {
        var extent = work.Extent;
        if (work is CopyWork { Staged: { } staged })
        {
            fixed (byte* rows = staged)
            {
                Gather(rows, work.Destination, extent, memory, writes: true);
            }

            return;
        }

        var piece = GC.AllocateUninitializedArray<byte>((int)Math.Min((extent.Width + 3) & -sizeof(uint), PieceBytes));
        MemoryMarshal.Cast<byte, uint>(piece.AsSpan()).Fill((work as FillWork)?.Pattern ?? 0);
        fixed (byte* own = piece)
        {
            for (var row = 0L; row < extent.Height * extent.Depth; row++)
            {
                for (var done = 0L; done < extent.Width; done += PieceBytes)
                {
                    var bytes = Math.Min(extent.Width - done, PieceBytes);
                    if (work is CopyWork copy)
                    {
                        memory.Move(own, copy.Source.RowAt(row, extent) + done, bytes, writes: false);
                    }

                    memory.Move(own, work.Destination.RowAt(row, extent) + done, bytes, writes: true);
                }
            }
        }
    }
}
