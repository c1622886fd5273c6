using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>Reads a tensor map from a manifest, with the limits of cuTensorMapEncodeTiled.</summary>
internal static class TensorMaps
{
    private const int MostBox = 256;
    private const int MostStep = 8;

    /// <summary>Whether the entry is written as one is: { tensor = "a", sizes = [...], box = [...] }.</summary>
    public static bool IsSpeltBy(Entry? entry) =>
        entry is Entry.Table table && table.Find("tensor") is Entry.Text && table.Find("box") is not null;

    /// <param name="find">The buffer that a name stands for.</param>
    public static TensorMap Read(Entry entry, Func<Entry, PlacedBuffer> find)
    {
        var table = entry
            .AsTable()
            .Only("tensor", "offset", "type", "sizes", "strides", "box", "steps", "swizzle", "fill");
        var buffer = find(table["tensor"]);
        var element = ElementOf(table.Find("type") is { } type ? ElementType.Parse(type) : buffer.Type);
        var offset = (table.Find("offset")?.AsLongCount(0, buffer.Count - 1) ?? 0) * buffer.Type.Bytes;
        if (offset % TensorMap.StrideUnit != 0)
        {
            throw table["offset"].Error($"a tensor must start at a multiple of {TensorMap.StrideUnit} bytes");
        }

        var rank = table["sizes"].AsList().Length;
        if (rank is < 1 or > TensorMap.MostDimensions)
        {
            throw table["sizes"].Expected($"1 to {TensorMap.MostDimensions} sizes, the innermost first");
        }

        var sizes = Numbers(table["sizes"], rank, uint.MaxValue);
        var map = new TensorMap(
            buffer.Offset + offset,
            element,
            [.. sizes.Select(size => (uint)size)],
            Strides(table, sizes, element),
            [.. Numbers(table["box"], rank, MostBox).Select(size => (int)size)],
            [
                .. table.Find("steps") is { } steps
                    ? Numbers(steps, rank, MostStep).Select(step => (int)step)
                    : Enumerable.Repeat(1, rank),
            ],
            table.Find("swizzle")?.AsCount(0, 128) ?? 0,
            table.Find("fill") is { } fill && FillsWithNaN(fill, element)
        );
        CheckRows(table, map);
        var end =
            map.Strides.Select((stride, index) => (Int128)stride * (sizes[index + 1] - 1))
                .Aggregate((Int128)offset, (sum, bytes) => sum + bytes) + (sizes[0] * element.Bytes());
        return end <= buffer.Bytes
            ? map
            : throw table["sizes"]
                .Error($"the tensor ends at byte {end:N0}, and \"{buffer.Name}\" has {buffer.Bytes:N0}");
    }

    /// <returns>Null unless the buffer's init is a map, or a list of maps.</returns>
    public static PiecedBytes? Contents(Entry init, PlacedBuffer buffer, Func<Entry, PlacedBuffer> find)
    {
        var maps = init is Entry.List list ? list.Items : [init];
        if (!IsSpeltBy(maps.FirstOrDefault()))
        {
            return null;
        }

        return buffer.Bytes == maps.Length * TensorMap.Bytes
            ? PiecedBytes.CopyOf(maps.SelectMany(map => Read(map, find).Encode()).ToArray())
            : throw init.Error(
                $"each tensor map takes {TensorMap.Bytes} bytes, and \"{buffer.Name}\" has {buffer.Bytes:N0} for {maps.Length}"
            );
    }

    private static CopyElement ElementOf(ElementType type) =>
        type.Name switch
        {
            "f16" => CopyElement.F16,
            "bf16" => CopyElement.BF16,
            "f32" => CopyElement.F32,
            "f64" => CopyElement.F64,
            "i32" => CopyElement.S32,
            "u32" => CopyElement.U32,
            "i64" => CopyElement.S64,
            "u64" => CopyElement.U64,
            _ => type.Bytes == 1 ? CopyElement.U8 : CopyElement.U16,
        };

    private static ImmutableArray<long> Numbers(Entry list, int count, long most, long least = 1) =>
        list.AsList().Length == count
            ? [.. list.AsList().Select(item => item.AsLongCount(least, most))]
            : throw list.Expected($"a list of {count}");

    private static ImmutableArray<long> Strides(Entry.Table table, ImmutableArray<long> sizes, CopyElement element)
    {
        const long Most = (long)uint.MaxValue * TensorMap.StrideUnit;
        var dense = new List<long>();
        foreach (var size in sizes[..^1])
        {
            dense.Add((long)Int128.Min((Int128)dense.LastOrDefault(element.Bytes()) * size, Most));
        }

        var given = table.Find("strides");
        ImmutableArray<long> strides = given is null ? [.. dense] : Numbers(given, dense.Count, Most, least: 0);
        return strides.All(stride => stride % TensorMap.StrideUnit == 0)
            ? strides
            : throw (given ?? table["sizes"]).Error(
                $"the strides are {string.Join(", ", strides)} bytes, and each must be a multiple of {TensorMap.StrideUnit}"
            );
    }

    private static bool FillsWithNaN(Entry fill, CopyElement element) =>
        fill.AsText() switch
        {
            "zero" => false,
            "nan" when element.IsFloat() => true,
            _ => throw fill.Expected("\"zero\", or for floats \"nan\""),
        };

    private static void CheckRows(Entry.Table table, TensorMap map)
    {
        var rowBytes = map.Box[0] * map.Element.Bytes();
        if (rowBytes % TensorMap.StrideUnit != 0)
        {
            throw table["box"]
                .Error($"a row of the box has {rowBytes} bytes, and must have a multiple of {TensorMap.StrideUnit}");
        }

        if (map.Steps[0] != 1)
        {
            throw table["steps"].Error("the innermost step must be 1");
        }

        if (map.Swizzle is not (0 or 32 or 64 or 128))
        {
            throw table["swizzle"].Expected("0, 32, 64 or 128");
        }

        if (map.Swizzle != 0 && rowBytes != map.Swizzle)
        {
            throw table["swizzle"]
                .Error($"a row of the box has {rowBytes} bytes, and only one as wide as its swizzle is supported");
        }
    }
}
