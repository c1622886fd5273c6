using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>Buffers whose elements are of a type that the source names.</summary>
internal static class RecordBuffers
{
    public const int MaxBytes = 1 << 30;

    /// <summary>The plan with its type looked up, and its size counted in the numbers by which its bytes are viewed.</summary>
    public static BufferPlan Resolved(BufferPlan buffer, IKernelSource source)
    {
        if (buffer.TypeName is not { } name)
        {
            return buffer;
        }

        var record = source.TypeNamed(name.AsText())
            ?? throw name.Expected(
                $"one of {string.Join(", ", ElementType.All.Select(type => type.Name))}, or a type that the source defines"
            );
        var count = buffer switch
        {
            { Count: > 0 } => buffer.Count,
            { Init: Entry.Data { IsRaw: true } raw } => raw.CountOf(record.Name, record.Bytes),
            { Init: Entry.List list } => list.Items.Length,
            _ => throw buffer.Origin.Error("the key \"count\" is missing"),
        };
        if (count > MaxBytes / record.Bytes)
        {
            throw buffer.At("count").Error($"a buffer of {record.Name} may have at most {MaxBytes:N0} bytes");
        }

        var view =
            ElementType.Within(record) is { } within && record.Bytes % within.Bytes == 0 ? within : ElementType.Byte;
        return buffer with { Type = view, Count = count * record.Bytes / view.Bytes, Record = record };
    }

    /// <summary>The type by which contents are to be read, or null where they are plain numbers.</summary>
    public static DataType? RecordOf(Entry contents, PlacedBuffer buffer) =>
        (buffer.Record, buffer.Declared, contents) switch
        {
            (not null, _, Entry.Table table)
                when table.Find("random") is Entry.List && !HasField(buffer.Record, "random") => null,
            (not null, _, Entry.Table or Entry.List or Entry.Data { IsRaw: true }) => buffer.Record,
            (DataType.Pointer, _, Entry.Text { Value: not ("iota" or "random") }) => buffer.Record,
            (null, DataType.Struct, Entry.Table) => buffer.Declared,
            (null, DataType.Array, Entry.List { Items: [Entry.Table or Entry.List, ..] }) => buffer.Declared,
            (null, DataType.Pointer, _) when BufferPointer.IsSpeltBy(contents) => buffer.Declared,
            _ => null,
        };

    /// <summary>What a manifest gives for init or equals, as bytes.</summary>
    public static PiecedBytes Contents(
        Entry contents,
        PlacedBuffer buffer,
        ArgumentEncoder encoder,
        Func<Entry, PlacedBuffer> find
    )
    {
        var record = RecordOf(contents, buffer);
        if (record is not null && contents is not Entry.Data)
        {
            return PiecedBytes.CopyOf(encoder.Encode(contents, buffer.Declared!));
        }

        var isMixed = buffer.Record is { } own && ElementType.Within(own) != buffer.Type;
        if (record is null && isMixed && (contents as Entry.Whole)?.Value != 0)
        {
            throw contents.Expected(
                $"a table with the fields of {buffer.Record!.Name}, a list of such tables, or a raw file"
            );
        }

        var bytes = BufferContents.Of(contents, buffer, find);
        if (record is not null && RecordLayout.ScalarsOf(record, 0).Any(scalar => scalar.IsPointer))
        {
            ArgumentEncoder.RequireNullPointers(contents, buffer.Declared!, bytes.Whole().ToArray(), _ => false);
        }

        return bytes;
    }

    private static bool HasField(DataType type, string name) =>
        type is DataType.Struct record && record.Fields.Any(field => field.Name == name);
}
