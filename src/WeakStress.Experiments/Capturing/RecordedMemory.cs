using System.Runtime.InteropServices;
using WeakStress.Experiments.Applications;
using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Capturing;

/// <summary>One process's allocations as a recording has them. It finds pointers in data, and the host's own stores to shared memory.</summary>
internal sealed class RecordedMemory(Recording recording, int process, DeviceMemory memory)
{
    /// <summary>Stores that are more scattered than this are recorded as one, with what lies between them.</summary>
    private const int MostRuns = 8;

    private readonly Dictionary<Allocation, RecordedBuffer> buffers = [];

    public DeviceMemory Memory => memory;

    public RecordedBuffer BufferOf(Allocation allocation)
    {
        if (buffers.TryGetValue(allocation, out var buffer))
        {
            return buffer;
        }

        buffer = buffers[allocation] = recording.AddBuffer(allocation, process);
        var initial = allocation.Variable?.Initial ?? default;
        if (allocation.IsShared && recording.TryReserve(allocation.Bytes))
        {
            buffer.Known = new byte[allocation.Bytes];
            initial.Span[..Math.Min(initial.Length, buffer.Known.Length)].CopyTo(buffer.Known);
        }

        if (!initial.IsEmpty)
        {
            buffer.Initial = initial[..(int)allocation.Bytes].ToArray();
            buffer.PointsTo.UnionWith(Translate(buffer.Initial));
        }

        return buffer;
    }

    /// <returns>Null in the program's own memory.</returns>
    public RecordedRegion? RegionOf(Region region) =>
        memory.Behind(region.Address) is { } allocation
            ? new RecordedRegion(BufferOf(allocation), region with { Address = region.Address - allocation.Address })
            : null;

    /// <summary>Gives each aligned pointer its recorded address.</summary>
    /// <returns>What they point to.</returns>
    public HashSet<RecordedBuffer> Translate(Span<byte> bytes)
    {
        HashSet<RecordedBuffer> targets = [];
        foreach (ref var word in MemoryMarshal.Cast<byte, long>(bytes))
        {
            if (memory.Spans(word) && Near(word) is { } allocation)
            {
                var buffer = BufferOf(allocation);
                targets.Add(buffer);
                word += buffer.Address - allocation.Address;
            }
        }

        return targets;
    }

    /// <summary>What the host has stored in shared memory since a kernel or a copy last saw it.</summary>
    public List<RecordedTransfer> TakeHostStores()
    {
        List<RecordedTransfer> stores = [];
        foreach (var buffer in memory.Shared.Select(BufferOf))
        {
            if (buffer.Known is not { } known || TryRead(buffer.Allocation) is not { } now)
            {
                continue;
            }

            foreach (
                var run in Differences(known, now).Where(run => recording.TryReserve(run.End.Value - run.Start.Value))
            )
            {
                var data = now[run];
                var extent = new Extent(data.Length);
                buffer.PointsTo.UnionWith(Translate(data));
                var to = new RecordedRegion(buffer, Region.Dense(run.Start.Value, extent));
                stores.Add(new RecordedTransfer("the host's stores", to, null, extent) { Data = data });
            }

            buffer.Known = now;
        }

        return stores;
    }

    /// <summary>After a copy or a fill.</summary>
    public void Refresh(RecordedBuffer buffer) =>
        buffer.Known = buffer.Known is null ? null : TryRead(buffer.Allocation) ?? buffer.Known;

    /// <summary>Keeps what shared memory holds now as its final contents.</summary>
    public void NoteResults()
    {
        foreach (var buffer in memory.Shared.Select(BufferOf))
        {
            buffer.Final = buffer.Known?.ToArray();
            Translate(buffer.Final);
        }
    }

    /// <summary>The part of <see cref="RecordedBuffer.Known"/> that an access covers, and how much of the access comes before it.</summary>
    public Span<byte> KnownAt(long offset, int bytes, out int skipped)
    {
        var allocation = memory.Shared.Find(each => each.Offset < offset + bytes && offset < each.End);
        if (allocation is null || BufferOf(allocation).Known is not { } known)
        {
            skipped = 0;
            return [];
        }

        var start = Math.Max(offset, allocation.Offset);
        skipped = (int)(start - offset);
        return known.AsSpan((int)(start - allocation.Offset), (int)(Math.Min(offset + bytes, allocation.End) - start));
    }

    // In whole words, so that no pointer is cut.
    private static List<Range> Differences(ReadOnlySpan<byte> known, ReadOnlySpan<byte> now)
    {
        List<Range> runs = [];
        var start = known.CommonPrefixLength(now);
        while (start < now.Length)
        {
            start &= -sizeof(long);
            var end = Math.Min(start + sizeof(long), now.Length);
            if (runs is [.., var last] && last.End.Value == start)
            {
                runs[^1] = last.Start..end;
            }
            else if (runs.Count >= MostRuns)
            {
                return [runs[0].Start..LastDifference(known, now)];
            }
            else
            {
                runs.Add(start..end);
            }

            start = end + known[end..].CommonPrefixLength(now[end..]);
        }

        return runs;
    }

    private static int LastDifference(ReadOnlySpan<byte> known, ReadOnlySpan<byte> now)
    {
        var end = now.Length;
        while (known[end - 1] == now[end - 1])
        {
            end--;
        }

        return Math.Min((end + sizeof(long) - 1) & -sizeof(long), now.Length);
    }

    private Allocation? Near(long address)
    {
        var offset = address - ProgramServices.Origin;
        var allocation = memory.Behind(address)
            ?? memory.At(offset + Relocation.SlackBytes)
            ?? memory.At(offset - Relocation.SlackBytes);
        return allocation is { Kind: MemoryKind.Staging } or { Variable.Site: null } ? null : allocation;
    }

    private byte[]? TryRead(Allocation allocation)
    {
        try
        {
            var whole = new Region(allocation.Address);
            return Transfers.Stage(new CopyWork("", 0, whole, whole, new Extent(allocation.Bytes)), memory);
        }
        catch (Programs.Processes.BadAddressException)
        {
            // It was registered, and its process has unmapped it or ended.
            return null;
        }
    }
}
