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

    private void Write(Entry entry, DataType type, byte[] bytes, int offset)
    {
        switch (type, entry)
        {
            case (DataType.Pointer, Entry.Text or Entry.Table):
            case (DataType.Number { Bytes: 8, Kind: not NumberKind.Float }, Entry.Text or Entry.Table) when untyped:
                Pointers[offset] = BufferPointer.Read(entry, find);
                var (buffer, address) = Pointers[offset];
                if (!untyped && type is DataType.Pointer pointer && !Suits(buffer.Type, pointer.Element))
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

        // Of a union's members, one is enough.
        return record
            .Fields.Where(field =>
                present.Contains(field)
                || !present.Any(other =>
                    other.Offset < field.Offset + field.Type.Bytes && field.Offset < other.Offset + other.Type.Bytes
                )
            )
            .Select(field => (field, table[field.Name]));
    }
}
