using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;
using Region = WeakStress.Programs.Queueing.Region;

namespace WeakStress.Experiments.Applications;

/// <summary>A copy or a fill among a manifest's launches. It runs as a kernel, so it is checked for races as they are.</summary>
internal static class TransferLaunch
{
    private const long MostBytes = ApplicationPlan.MaxBytes;

    public static ImmutableArray<string> Keys { get; } =
    ["to", "from", "fill", "bytes", "to_pitch", "from_pitch", "name", "device", "stream", "after"];

    public static bool IsSpeltBy(Entry launch) =>
        launch is Entry.Table table && table.Find("kernel") is null && table.Find("to") is not null;

    /// <param name="find">The buffer that a name stands for.</param>
    /// <exception cref="Base.InputException">It is malformed, or reaches outside a buffer.</exception>
    public static ApplicationLaunch Bind(Entry.Table table, Func<Entry, PlacedBuffer> find)
    {
        var fill = table.Find("fill");
        if ((fill is null) == (table.Find("from") is null))
        {
            throw table.Error("give either \"from\", for a copy, or \"fill\"");
        }

        var extent = ReadExtent(table["bytes"]);
        var destination = ReadRegion(table, "to", extent, find);
        var source = fill is null ? ReadRegion(table, "from", extent, find) : default;
        var pattern = (uint?)fill?.AsLongCount(0, uint.MaxValue);
        long[] sizes =
        [
            extent.Width,
            destination.Address,
            destination.Pitch,
            destination.SlicePitch,
            source.Address,
            source.Pitch,
            source.SlicePitch,
        ];
        var unitBytes =
            1 << (int)long.TrailingZeroCount(sizes.Aggregate((long)sizeof(uint), (all, size) => all | size));
        if (pattern is { } word && word != uint.RotateLeft(word, 8 * unitBytes))
        {
            throw fill!.Error(
                $"the place or the size is only a multiple of {unitBytes}, so the four bytes must repeat that often"
            );
        }

        const int UnitsPerBlock = TransferKernels.BlockSize * TransferKernels.UnitsPerThread;
        var units = extent.Bytes / unitBytes;
        long[] arguments =
        [
            units,
            extent.Width / unitBytes,
            extent.Height,
            .. sizes[1..4],
            pattern ?? source.Address,
            .. sizes[5..],
        ];
        var name = table.Find("name")?.AsText() ?? (fill is null ? "copy" : "fill");
        return new ApplicationLaunch(
            TransferKernels.For(name, unitBytes, fills: fill is not null).Lowered,
            new Dim3((int)((units + UnitsPerBlock - 1) / UnitsPerBlock)),
            [.. arguments.Select(Constant.Of)],
            ImmutableSortedDictionary<int, BufferPointer>.Empty
        )
        {
            IsTransfer = true,
        };
    }

    private static Extent ReadExtent(Entry entry)
    {
        var sizes = (entry is Entry.List list ? list.Items : [entry]).Select(size => size.AsLongCount(1, MostBytes));
        var extent = sizes.ToList() switch
        {
            [var width] => new Extent(width),
            [var width, var height] => new Extent(width, height),
            [var width, var height, var depth] => new Extent(width, height, depth),
            _ => throw entry.Expected("a number or [bytes in a row, rows, slices]"),
        };
        return (double)extent.Width * extent.Height * extent.Depth <= MostBytes
            ? extent
            : throw entry.Error($"the limit is {MostBytes:N0} bytes");
    }

    private static Region ReadRegion(Entry.Table table, string side, Extent extent, Func<Entry, PlacedBuffer> find)
    {
        var pointer = BufferPointer.Read(table[side], find);
        var pitches = table.Find($"{side}_pitch");
        var region = pitches?.AsList() switch
        {
            null => Region.Dense(pointer.Address, extent),
            [var row, var slice] => new Region(
                pointer.Address,
                row.AsLongCount(0, MostBytes),
                slice.AsLongCount(0, MostBytes)
            ),
            _ => throw pitches!.Expected("[bytes between rows, bytes between slices]"),
        };
        var span = ((extent.Depth - 1.0) * region.SlicePitch) + ((extent.Height - 1.0) * region.Pitch) + extent.Width;
        return span <= pointer.BytesAhead
            ? region
            : throw table[side]
                .Error($"it takes {span:N0} bytes from here, and {pointer.Buffer.Name} has {pointer.BytesAhead:N0}");
    }
}
