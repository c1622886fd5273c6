using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>The contents of a cache line. A set of its bytes is a mask, with a bit for each.</summary>
internal class Line
{
    public const int Bytes = 1 << AddressBits;
    public const int Words = Bytes / sizeof(uint);
    public const int AddressBits = 6;
    public const ulong All = ulong.MaxValue;

    private const int Chunks = Bytes / sizeof(ulong);

    /// <summary>For each mask of eight bytes, their bits.</summary>
    private static readonly ulong[] BitsOfBytes =
    [
        .. Enumerable
            .Range(0, 256)
            .Select(mask =>
                Enumerable
                    .Range(0, 8)
                    .Aggregate(0UL, (bits, place) => bits | (((ulong)((mask >> place) & 1) * 0xFF) << (8 * place)))
            ),
    ];

    private Contents contents;

    /// <summary>By word. Most lines never hold an atomic write.</summary>
    private object?[]? origins;

    /// <summary>Its first address over its size.</summary>
    public long Number;

    public Span<ulong> Data => contents;

    public static long NumberOf(long address) => address >> AddressBits;

    public static ulong MaskOf(long address, int bytes) => ((1UL << bytes) - 1) << (int)(address & (Bytes - 1));

    /// <summary>The bits of those bytes among eight that a mask names.</summary>
    public static ulong BitsOf(byte mask) => BitsOfBytes[mask];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Datum Read(long address, int bytes)
    {
        var offset = (int)(address & (Bytes - 1));
        var bits = (contents[offset >> 3] >> (8 * (offset & 7))) & (ulong.MaxValue >> (64 - (8 * bytes)));
        return new Datum(bits, origins?[offset >> 2]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(long address, int bytes, Datum datum)
    {
        var offset = (int)(address & (Bytes - 1));
        var shift = 8 * (offset & 7);
        var bits = (ulong.MaxValue >> (64 - (8 * bytes))) << shift;
        ref var chunk = ref contents[offset >> 3];
        chunk = (chunk & ~bits) | ((datum.Bits << shift) & bits);
        if (datum.Origin is not null || origins is not null)
        {
            origins ??= new object?[Words];
            origins[offset >> 2] = datum.Origin;
            origins[(offset + bytes - 1) >> 2] = datum.Origin;
        }
    }

    public void CopyFrom(Line other, ulong mask)
    {
        CopyData(other.Data, mask);
        if (other.origins is not null)
        {
            origins ??= new object?[Words];
        }

        CopyOrigins(other.origins, mask);
    }

    /// <summary>From memory that no atomic of this launch has written.</summary>
    public void CopyFrom(ReadOnlySpan<ulong> data, ulong mask)
    {
        CopyData(data, mask);
        CopyOrigins(null, mask);
    }

    private void CopyData(ReadOnlySpan<ulong> data, ulong mask)
    {
        if (mask == All)
        {
            data.CopyTo(contents);
            return;
        }

        for (var chunk = 0; chunk < Chunks; chunk++)
        {
            var bits = BitsOfBytes[(byte)(mask >> (8 * chunk))];
            contents[chunk] = (contents[chunk] & ~bits) | (data[chunk] & bits);
        }
    }

    private void CopyOrigins(object?[]? others, ulong mask)
    {
        if (others is null && mask == All)
        {
            origins = null;
        }

        for (var word = 0; origins is not null && word < Words; word++)
        {
            if (((mask >> (4 * word)) & 0xF) != 0)
            {
                origins[word] = others?[word];
            }
        }
    }

    [InlineArray(Chunks)]
    private struct Contents
    {
        private ulong first;
    }
}

/// <summary>What lies below a cache.</summary>
internal interface ILevel
{
    /// <summary>Gives a line those of its bytes.</summary>
    void Fill(Line line, ulong mask);

    /// <summary>Takes those bytes of a line as written.</summary>
    void Absorb(Line line, ulong mask);
}
