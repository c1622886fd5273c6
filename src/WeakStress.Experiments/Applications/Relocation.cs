using System.Buffers.Binary;

namespace WeakStress.Experiments.Applications;

/// <summary>Turns the addresses that a program had into ours, in bytes that were taken from it.</summary>
internal sealed class Relocation
{
    /// <summary>A pointer may lie this far outside its buffer, as for an array that counts from 1.</summary>
    public const int SlackBytes = 120;

    private readonly ImmutableArray<PlacedBuffer> buffers;
    private readonly ImmutableArray<long> starts;

    /// <exception cref="Base.InputException">Two buffers have the same addresses.</exception>
    public Relocation(IEnumerable<PlacedBuffer> all)
    {
        buffers = [.. all.Where(buffer => buffer.FormerAddress is not null).OrderBy(buffer => buffer.FormerAddress)];
        starts = [.. buffers.Select(buffer => buffer.FormerAddress!.Value)];
        foreach (var (one, next) in buffers.Zip(buffers.Skip(1)))
        {
            if (next.FormerAddress - one.FormerAddress < one.Bytes)
            {
                throw new Base.InputException($"the addresses of {one.Name} and {next.Name} overlap");
            }
        }
    }

    /// <returns>The pointers that lie within their buffers, by their offsets.</returns>
    public Dictionary<int, BufferPointer> Apply(Span<byte> bytes)
    {
        Dictionary<int, BufferPointer> pointers = [];
        for (var offset = 0; offset <= bytes.Length - sizeof(long); offset += sizeof(long))
        {
            var word = BinaryPrimitives.ReadInt64LittleEndian(bytes[offset..]);
            if (Nearest(word) is not { } buffer)
            {
                continue;
            }

            var address = buffer.Offset + (word - buffer.FormerAddress!.Value);
            BinaryPrimitives.WriteInt64LittleEndian(bytes[offset..], address);
            if (Distance(buffer, word) == 0)
            {
                pointers[offset] = new BufferPointer(buffer, address);
            }
        }

        return pointers;
    }

    /// <summary>Only raw files hold a program's addresses.</summary>
    public PiecedBytes Apply(Entry contents, PiecedBytes bytes)
    {
        if (buffers.IsEmpty || contents is not Entry.Data { IsRaw: true })
        {
            return bytes;
        }

        return PiecedBytes.Filled(bytes.Length, (start, piece) =>
        {
            bytes.From(start).CopyTo(piece);
            Apply(piece);
        });
    }

    private static long Distance(PlacedBuffer buffer, long address) =>
        Math.Max(
            Math.Max(buffer.FormerAddress!.Value - address, address - buffer.FormerAddress.Value - buffer.Bytes),
            0
        );

    private PlacedBuffer? Nearest(long address)
    {
        if (
            buffers.IsEmpty
            || address < starts[0] - SlackBytes
            || Distance(buffers[^1], Math.Max(address, starts[^1])) > SlackBytes
        )
        {
            return null;
        }

        var found = starts.BinarySearch(address);
        var below = Math.Max(found >= 0 ? found : ~found - 1, 0);
        var above = Math.Min(below + 1, buffers.Length - 1);
        var nearest = Distance(buffers[below], address) <= Distance(buffers[above], address) ? below : above;
        return Distance(buffers[nearest], address) <= SlackBytes ? buffers[nearest] : null;
    }
}
