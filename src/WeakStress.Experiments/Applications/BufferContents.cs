using System.Numerics;
using System.Runtime.InteropServices;
using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>Turns what a manifest gives for init or equals into a buffer's bytes.</summary>
internal static class BufferContents
{
    private delegate void ElementWriter(long index, Span<byte> element);

    /// <param name="find">The buffer that an entry names, for tables of pointers.</param>
    public static PiecedBytes Of(Entry contents, PlacedBuffer buffer, Func<Entry, PlacedBuffer> find)
    {
        var count = contents switch
        {
            Entry.List list => list.Items.Length,
            Entry.Data data => data.CountOf(buffer.Type.Name, buffer.Type.Bytes),
            _ => buffer.Count,
        };
        if (contents is Entry.Data { IsRaw: true } raw && raw.Bytes.Length != buffer.Bytes)
        {
            throw contents.Error($"the file has {raw.Bytes.Length:N0} bytes, but {buffer.Name} has {buffer.Bytes:N0}");
        }

        if (count != buffer.Count)
        {
            throw contents.Error($"{count:N0} values are given, but {buffer.Name} has {buffer.Count:N0} elements");
        }

        return contents switch
        {
            Entry.Data same when same.IsRaw || same.Type == buffer.Type => same.Bytes,
            Entry.Whole or Entry.Real or Entry.Flag => PiecedBytes.Repeating(buffer.Bytes, (_, piece) =>
                Repeat(contents, buffer.Type, piece)
            ),
            Entry.Text { Value: "iota" } when buffer.Type.Small is not null => OneByOne(buffer, (index, element) =>
                buffer.Type.Write((double)index, element)
            ),
            Entry.Text { Value: "iota" } => PiecedBytes.Filled(buffer.Bytes, (offset, piece) =>
                CountUp(buffer.Type, offset / buffer.Type.Bytes, piece)
            ),
            _ => OneByOne(buffer, WriterOf(contents, buffer, find)),
        };
    }

    private static void Repeat(Entry number, ElementType type, Span<byte> piece)
    {
        type.Write(number, piece);
        for (var filled = type.Bytes; filled < piece.Length; filled *= 2)
        {
            piece[..Math.Min(filled, piece.Length - filled)].CopyTo(piece[filled..]);
        }
    }

    private static void CountUp(ElementType type, long first, Span<byte> piece)
    {
        Action<long, Span<byte>> count = (type.IsFloat, type.Bytes) switch
        {
            (true, 2) => CountUp<Half>,
            (true, 4) => CountUp<float>,
            (true, 8) => CountUp<double>,
            (false, 1) => CountUp<byte>,
            (false, 2) => CountUp<ushort>,
            (false, 4) => CountUp<uint>,
            (false, 8) => CountUp<ulong>,
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };
        count(first, piece);
    }

    private static void CountUp<T>(long first, Span<byte> piece)
        where T : struct, INumber<T>
    {
        var elements = MemoryMarshal.Cast<byte, T>(piece);
        for (var index = 0; index < elements.Length; index++)
        {
            elements[index] = T.CreateTruncating(first + index);
        }
    }

    private static PiecedBytes OneByOne(PlacedBuffer buffer, ElementWriter write) =>
        PiecedBytes.Filled(buffer.Bytes, (start, piece) =>
        {
            var size = buffer.Type.Bytes;
            var index = start / size;
            for (var offset = 0; offset < piece.Length; offset += size)
            {
                write(index++, piece.Slice(offset, size));
            }
        });

    private static ElementWriter WriterOf(Entry contents, PlacedBuffer buffer, Func<Entry, PlacedBuffer> find)
    {
        var type = buffer.Type;
        return contents switch
        {
            Entry.Text { Value: "random" } => AtRandom(
                buffer,
                new Entry.Whole(0),
                new Entry.Whole(type.IsFloat ? 1 : type.Most)
            ),
            Entry.Table table => table.Only(["random", .. DataFiles.Keys])["random"].AsList() is [var least, var most]
                ? AtRandom(buffer, least, most)
                : throw table["random"].Expected("[least, most]"),
            Entry.List list => (index, element) =>
                type.Write(
                    BufferPointer.IsSpeltBy(list.Items[(int)index]) && type is { Bytes: 8, IsFloat: false }
                        ? new Entry.Whole(BufferPointer.Read(list.Items[(int)index], find).Address)
                        : list.Items[(int)index],
                    element
                ),
            Entry.Data data => (index, element) =>
                type.Write(
                    data.Type.Read(data.Bytes.From(index * data.Type.Bytes)) with
                    {
                        Site = data.Site,
                        Path = data.Path,
                    },
                    element
                ),
            _ => throw contents.Expected("\"iota\", \"random\", a number, a list or { file = \"a.npy\" }"),
        };
    }

    // The buffer's name alone decides the values, so that stored expectations stay true under any --seed.
    private static ElementWriter AtRandom(PlacedBuffer buffer, Entry least, Entry most)
    {
        var random = new SeededRandom(
            buffer.Name.Aggregate(0UL, (hash, character) => new SeededRandom(hash + character).NextBits())
        );
        var (type, low, high) = (buffer.Type, new byte[8], new byte[8]);
        type.Write(least, low);
        type.Write(most, high);
        var (start, width) = (type.ReadReal(low), type.ReadReal(high) - type.ReadReal(low));
        var (first, span) = (type.ReadWhole(low), type.ReadWhole(high) - type.ReadWhole(low));
        if (type.IsFloat ? !(width >= 0 && double.IsFinite(width)) : span < 0)
        {
            throw most.Error("the range must be finite, with its lower end first");
        }

        // No more random bits than the type holds, so that a value in [0, 1) never rounds up to 1.
        var steps = Math.ScaleB(
            1,
            type.Bytes switch
            {
                _ when type.Small is { } small => small.FractionBits + 1,
                2 => 11,
                4 => 24,
                _ => 53,
            }
        );
        return type.IsFloat
            ? (_, element) => type.Write(start + (Math.Floor(random.NextFraction() * steps) / steps * width), element)
            : (_, element) => type.Write(random.BetweenWide(first, first + span), element);
    }
}
