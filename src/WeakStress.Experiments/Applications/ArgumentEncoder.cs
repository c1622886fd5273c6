using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>Lays out one argument as the kernel's type has it, and refuses a value that does not fit that type.</summary>
/// <param name="find">The buffer that an entry names.</param>
/// <param name="untyped">The source is compiled code, where a pointer may look like any 64-bit integer and may point to any type.</param>
internal sealed class ArgumentEncoder(Func<Entry, PlacedBuffer> find, bool untyped)
{
    /// <summary>What the argument points to, by the pointer's offset in it.</summary>
    public Dictionary<int, BufferPointer> Pointers { get; } = [];

    /// <summary>Null where no value may name a file.</summary>
    public DataFiles? Files { get; init; }

    public Relocation? Relocation { get; init; }

    /// <summary>The numbers that are marked "any", with their offsets. Null where none may be.</summary>
    public List<(int Offset, Entry Entry, OpenRange Range)>? OpenNumbers { get; init; }

    /// <summary>Where a number may be a pointer, that buffer wins.</summary>
    public bool HasBufferNamedAny { get; init; }

    /// <summary>An address in a file is of another program's memory, and would pass for a kernel's fault.</summary>
    /// <param name="isGiven">Whether the manifest gives the bytes at an offset.</param>
    public static void RequireNullPointers(Entry file, DataType type, byte[] bytes, Func<int, bool> isGiven)
    {
        var scalars = RecordLayout.ScalarsOf(type, 0).ToList();
        var numbers = scalars.Where(scalar => !scalar.IsPointer).Select(scalar => scalar.Offset).ToHashSet();
        foreach (var pointer in scalars.Where(scalar => scalar.IsPointer && !numbers.Contains(scalar.Offset)))
        {
            if (!isGiven(pointer.Offset) && pointer.Type.ReadWhole(bytes.AsSpan(pointer.Offset)) != 0)
            {
                throw file.Error(
                    $"the file holds an address in {type.PathTo(pointer.Offset).TrimStart('.')}, which means nothing here: give that pointer a buffer"
                );
            }
        }
    }

    public static int LocalBytes(Entry entry, KernelParameter parameter) =>
        entry is Entry.Table table
            ? table.Only("local_bytes")["local_bytes"].AsCount(1, LaunchShape.MaxSharedBytes)
            : throw entry.Expected($"{{ local_bytes = N }}, since {parameter.Name} points to local memory");

    public byte[] Encode(Entry entry, KernelParameter parameter)
    {
        try
        {
            return parameter.Type is DataType.Pointer { Space: Space.Shared }
                ? new byte[parameter.Type.Bytes]
                : Encode(entry, parameter.Type);
        }
        catch (InputException error)
        {
            throw new InputException(
                error.Site,
                $"{error.Cause} (for the parameter {parameter.Type.Name} {parameter.Name})"
            );
        }
    }

    public byte[] Encode(Entry entry, DataType type)
    {
        var bytes = new byte[type.Bytes];
        Write(entry, type, bytes, 0);
        return bytes;
    }

    // Signs are not compared. Bytes and structs may view anything, and a half is often kept in a 16-bit integer.
    private static bool Suits(ElementType buffer, DataType element) =>
        element is DataType.Struct
        || ElementType.Within(element) is not { Bytes: > 1 } wanted
        || (wanted.Bytes == buffer.Bytes && (wanted.IsFloat == buffer.IsFloat || wanted.Bytes == 2));

    /// <summary>The key by which a table names a file. A field of that name wins.</summary>
    private string? FileKey(Entry.Table table, DataType type) =>
        Files is null || type is DataType.Pointer
            ? null
            : DataFiles.Keys.FirstOrDefault(key => table.Find(key) is Entry.Text && !HasField(type, key));

    private static bool HasField(DataType type, string name) =>
        type is DataType.Array array
            ? HasField(array.Element, name)
            : (type as DataType.Struct)?.Fields.Any(field => field.Name == name) is true;

    /// <summary>The table's other keys are fields, which replace the file's.</summary>
    private void WriteFile(Entry.Table table, string key, DataType type, byte[] bytes, int offset)
    {
        var data = Files!.Read(key, table[key]);
        var scalars = RecordLayout.ScalarsOf(type, offset).ToList();
        if (data.IsRaw ? data.Bytes.Length != type.Bytes : data.Bytes.Length != (long)scalars.Count * data.Type.Bytes)
        {
            throw data.Error(
                data.IsRaw
                    ? $"the file has {data.Bytes.Length:N0} bytes, but {type.Name} has {type.Bytes:N0}"
                    : $"the file has {data.Bytes.Length / data.Type.Bytes:N0} values, but {type.Name} has {scalars.Count:N0}"
            );
        }

        if (data.IsRaw)
        {
            data.Bytes.Whole().CopyTo(bytes.AsSpan(offset));
        }
        else
        {
            foreach (var (index, scalar) in scalars.Index())
            {
                var value = data.Type.Read(data.Bytes.From((long)index * data.Type.Bytes));
                scalar.Type.Write(value with { Site = data.Site, Path = data.Path }, bytes.AsSpan(scalar.Offset));
            }
        }

        Overlay(table with { Fields = new(table.Fields.Where(field => field.Key != key)) }, type, bytes, offset);
        RequireNullPointers(data, type, bytes[offset..(offset + type.Bytes)], at => Pointers.ContainsKey(offset + at));
    }

    /// <summary>Writes the fields that a table gives, at any depth, and leaves the others.</summary>
    private void Overlay(Entry.Table table, DataType type, byte[] bytes, int offset)
    {
        var fields = (type as DataType.Struct)?.Fields ?? [];
        table.Only([.. fields.Select(field => field.Name), .. DataFiles.Keys]);
        foreach (var field in fields.Where(field => table.Find(field.Name) is not null))
        {
            if (
                field.Type is DataType.Struct
                && table[field.Name] is Entry.Table inner
                && FileKey(inner, field.Type) is null
                && !TensorMaps.IsSpeltBy(inner)
            )
            {
                Overlay(inner, field.Type, bytes, offset + field.Offset);
            }
            else
            {
                Write(table[field.Name], field.Type, bytes, offset + field.Offset);
            }
        }
    }

    private void Write(Entry entry, DataType type, byte[] bytes, int offset)
    {
        switch (type, entry)
        {
            case (_, _) when TensorMaps.IsSpeltBy(entry):
                if (untyped ? bytes.Length - offset < TensorMap.Bytes : type.Bytes != TensorMap.Bytes)
                {
                    throw entry.Error(
                        $"a tensor map takes {TensorMap.Bytes} bytes, and {type.Name} has {type.Bytes}; for a pointer to one, give a buffer with the map as its init"
                    );
                }

                TensorMaps.Read(entry, find).Encode().CopyTo(bytes, offset);
                break;
            case (DataType.Number number, _)
                when OpenRange.IsSpeltBy(entry) && !(HasBufferNamedAny && entry is Entry.Text):
                WriteOpen(entry, number, bytes, offset);
                break;
            case (DataType.Pointer, Entry.Table) when OpenRange.IsSpeltBy(entry):
                throw entry.Error("a pointer cannot be \"any\": give it a buffer, whose init can be");
            case (DataType.Array, not Entry.List) when OpenRange.IsSpeltBy(entry):
                throw entry.Error($"\"any\" stands for one number, so give {type.Name} a list of them");
            case (_, Entry.Table table) when table.Find("hex") is Entry.Text && !HasField(type, "hex"):
                WriteHex(table.Only("hex")["hex"], type, bytes, offset);
                break;
            case (_, Entry.Table table) when FileKey(table, type) is { } key:
                WriteFile(table, key, type, bytes, offset);
                break;
            case (DataType.Pointer, Entry.Text or Entry.Table):
            case (DataType.Number { Bytes: 8, Kind: not NumberKind.Float }, Entry.Text or Entry.Table)
                when untyped || type is DataType.Number { IsUntyped: true }:
                Pointers[offset] = BufferPointer.Read(entry, find);
                var (buffer, address) = Pointers[offset];
                if (
                    !untyped
                    && buffer.FormerAddress is null
                    && buffer.Record is not DataType.Struct
                    && type is DataType.Pointer pointer
                    && !Suits(buffer.Type, pointer.Element)
                )
                {
                    throw entry.Error(
                        $"the buffer \"{buffer.Name}\" holds {buffer.Type.Name}, but the kernel reads it as {ElementType.Within(pointer.Element)!.Name}"
                    );
                }

                ElementType.Address.Write((Int128)address, bytes.AsSpan(offset));
                break;
            case (DataType.Pointer, _) when entry is not Entry.Whole whole || whole.Value != 0:
                throw entry.Expected("the name of a buffer in quotes, { buffer = \"a\", offset = N }, or 0 for null");
            case (DataType.Pointer, _):
                bytes.AsSpan(offset, type.Bytes).Clear();
                break;
            case (DataType.Number { IsUntyped: true } bits, Entry.Whole signed) when signed.Value < 0:
                new ElementType(NumberKind.Signed, bits.Bytes).Write(entry, bytes.AsSpan(offset));
                break;
            case (DataType.Number { IsUntyped: true, Bytes: > 1 } bits, Entry.Real):
                new ElementType(NumberKind.Float, bits.Bytes).Write(entry, bytes.AsSpan(offset));
                break;
            case (DataType.Number number, _):
                ElementType.Of(number).Write(entry, bytes.AsSpan(offset));
                break;
            case (DataType.Array array, _):
                var items =
                    entry is Entry.List ? Items(entry, array.Count) : [.. Enumerable.Repeat(entry, array.Count)];
                for (var index = 0; index < array.Count; index++)
                {
                    Write(items[index], array.Element, bytes, offset + (index * array.Element.Bytes));
                }

                break;
            case (DataType.Struct { Fields: [{ Type: DataType.Number } only] }, Entry.Whole or Entry.Real):
                Write(entry, only.Type, bytes, offset + only.Offset);
                break;
            case (DataType.Struct record, _):
                foreach (var (field, value) in Fields(entry, record))
                {
                    Write(value, field.Type, bytes, offset + field.Offset);
                }

                break;
            default:
                throw entry.Error($"the layout of {type.Name} is not known, so no value can be given for it");
        }
    }

    private void WriteHex(Entry digits, DataType type, byte[] bytes, int offset)
    {
        if (digits.AsText().Length != 2 * type.Bytes || !digits.AsText().All(char.IsAsciiHexDigit))
        {
            throw digits.Expected($"two hexadecimal digits for each of the {type.Bytes:N0} bytes of {type.Name}");
        }

        var value = Convert.FromHexString(digits.AsText());
        foreach (var (place, pointer) in Relocation?.Apply(value) ?? [])
        {
            Pointers[offset + place] = pointer;
        }

        value.CopyTo(bytes, offset);
    }

    private void WriteOpen(Entry entry, DataType.Number number, byte[] bytes, int offset)
    {
        if (OpenNumbers is null)
        {
            throw entry.Error("here a single number cannot be \"any\": only an argument, a grid or a whole buffer can");
        }

        // Compiled code states only a size, so the range's own ends tell the kind.
        var ends = ((entry as Entry.Table)?[OpenRange.Key] as Entry.List)?.Items ?? [];
        var type = number switch
        {
            { IsUntyped: true, Bytes: > 1 } when ends.Any(end => end is Entry.Real) => new ElementType(
                NumberKind.Float,
                number.Bytes
            ),
            { IsUntyped: true } when ends.Any(end => end is Entry.Whole whole && whole.Value < 0) => new ElementType(
                NumberKind.Signed,
                number.Bytes
            ),
            _ => ElementType.Of(number),
        };
        var range = OpenRange.Read(entry, type);
        range = number.Kind == NumberKind.Bool && entry is Entry.Text ? range with { Most = 1 } : range;
        if (
            OpenNumbers.Exists(other =>
                other.Offset < offset + type.Bytes && offset < other.Offset + other.Range.Type.Bytes
            )
        )
        {
            throw entry.Error("only one member of a union can be \"any\"");
        }

        OpenNumbers.Add((offset, entry, range));
        range.Write(range.NearestZero, bytes.AsSpan(offset));
    }

    private static ImmutableArray<Entry> Items(Entry list, int count) =>
        list.AsList().Length == count ? list.AsList() : throw list.Expected($"a list of {count}");

    private static IEnumerable<(DataField Field, Entry Value)> Fields(Entry entry, DataType.Struct record)
    {
        if (entry is Entry.List)
        {
            return record.Fields.Zip(Items(entry, record.Fields.Length));
        }

        var names = record.Fields.Select(field => field.Name).ToList();
        var table = entry is Entry.Table given
            ? given.Only(names)
            : throw entry.Expected($"a table with the fields of {record.Name}: {string.Join(", ", names)}");
        var present = record.Fields.Where(field => table.Find(field.Name) is not null).ToList();

        // Of a union's members, one is enough. A struct that holds nothing needs no value.
        return record
            .Fields.Where(field =>
                present.Contains(field)
                || field.Type is not DataType.Struct
                || RecordLayout.ScalarsOf(field.Type, 0).Any()
            )
            .Where(field =>
                present.Contains(field)
                || !present.Any(other =>
                    other.Offset < field.Offset + field.Type.Bytes
                    && field.Offset
                        < other.Offset + (TensorMaps.IsSpeltBy(table[other.Name]) ? TensorMap.Bytes : other.Type.Bytes)
                )
            )
            .Select(field => (field, table[field.Name]));
    }
}
