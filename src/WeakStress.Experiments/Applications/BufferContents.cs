using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>Turns what a manifest gives for init or equals into a buffer's bytes.</summary>
internal static class BufferContents
{
    private delegate void ElementWriter(int index, Span<byte> element);

    /// <param name="find">The buffer that an entry names, for tables of pointers.</param>
    public static byte[] Of(Entry contents, PlacedBuffer buffer, Func<Entry, PlacedBuffer> find)
    {
        var (type, bytes) = (buffer.Type, new byte[buffer.PaddedBytes]);
        if (
            contents switch
            {
                Entry.List list => list.Items.Length,
                Entry.Data data => data.Bytes.Length / data.Type.Bytes,
                _ => buffer.Count,
            }
                is var count
            && count != buffer.Count
        )
        {
            throw contents.Error($"{count:N0} values are given, but {buffer.Name} has {buffer.Count:N0} elements");
        }

        if (contents is Entry.Data same && same.Type == type)
        {
            same.Bytes.CopyTo(bytes);
            return bytes;
        }

        var write = contents switch
        {
            Entry.Whole or Entry.Real or Entry.Flag => (_, element) => type.Write(contents, element),
            Entry.Text { Value: "iota" } => (index, element) => type.Write((Int128)index, element),
            Entry.Text { Value: "random" } => AtRandom(
                buffer,
                new Entry.Whole(0),
                new Entry.Whole(type.IsFloat ? 1 : type.Most)
            ),
            Entry.Table table => table.Only("random", "file")["random"].AsList() is [var least, var most]
                ? AtRandom(buffer, least, most)
                : throw table["random"].Expected("[least, most]"),
            Entry.List list => (index, element) =>
                type.Write(
                    list.Items[index] is Entry.Text name && type is { Bytes: 8, IsFloat: false }
                        ? new Entry.Whole(find(name).Offset)
                        : list.Items[index],
                    element
                ),
            Entry.Data data => (index, element) =>
                type.Write(
                    data.Type.Read(data.Bytes.Span[(index * data.Type.Bytes)..]) with
                    {
                        Site = data.Site,
                        Path = data.Path,
                    },
                    element
                ),
            _ => throw contents.Expected("\"iota\", \"random\", a number, a list or { file = \"a.npy\" }"),
        };
        for (var index = 0; index < buffer.Count; index++)
        {
            write(index, bytes.AsSpan(index * type.Bytes, type.Bytes));
        }

        return bytes;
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
                2 => 11,
                4 => 24,
                _ => 53,
            }
        );
        return type.IsFloat
            ? (_, element) => type.Write(start + (Math.Floor(random.NextFraction() * steps) / steps * width), element)
            : (_, element) => type.Write(first + (Int128)((random.NextBits() * (UInt128)(span + 1)) >> 64), element);
    }
}
