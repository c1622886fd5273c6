using System.Buffers.Binary;
using System.Globalization;
using WeakStress.Frontends;
using WeakStress.Ir.Maths;

namespace WeakStress.Experiments.Applications;

/// <summary>A kind of number in memory, such as i32 or f64.</summary>
/// <param name="Small">For a float that is not IEEE's of its size.</param>
internal sealed record ElementType(NumberKind Kind, int Bytes, SmallFloat? Small = null)
{
    public static ImmutableArray<ElementType> All { get; } =
    [
        .. new[] { NumberKind.Signed, NumberKind.Unsigned }.SelectMany(
            kind => new[] { 1, 2, 4, 8 },
            (kind, bytes) => new ElementType(kind, bytes)
        ),
        new(NumberKind.Float, 2),
        new(NumberKind.Float, 4),
        new(NumberKind.Float, 8),
        new(NumberKind.Float, 2, SmallFloat.Brain),
        new(NumberKind.Float, 1, SmallFloat.E4M3),
        new(NumberKind.Float, 1, SmallFloat.E5M2),
    ];

    public static ElementType Byte { get; } = new(NumberKind.Unsigned, 1);

    public static ElementType Address { get; } = new(NumberKind.Unsigned, 8);

    public string Name =>
        Small?.Name ?? $"{Kind switch { NumberKind.Float => 'f', NumberKind.Signed => 'i', _ => 'u' }}{Bytes * 8}";

    public bool IsFloat => Kind == NumberKind.Float;

    public Int128 Least => Kind == NumberKind.Signed ? -(Int128.One << ((Bytes * 8) - 1)) : 0;

    public Int128 Most => Least + (Int128.One << (Bytes * 8)) - 1;

    public static ElementType Of(DataType.Number number) =>
        new(number.Kind == NumberKind.Bool ? NumberKind.Unsigned : number.Kind, number.Bytes, number.Format);

    /// <summary>The one kind of number that a type is made of, such as f32 for float4; null where there is none.</summary>
    public static ElementType? Within(DataType type) =>
        type switch
        {
            DataType.Number number => Of(number),
            DataType.Pointer => Address,
            DataType.Array array => Within(array.Element),
            DataType.Struct record => record.Fields.Select(field => Within(field.Type)).Distinct().ToList()
                is [var only]
                ? only
                : null,
            _ => null,
        };

    public static ElementType Parse(Entry entry) =>
        All.FirstOrDefault(type => type.Name == entry.AsText())
        ?? throw entry.Expected($"one of {string.Join(", ", All.Select(type => type.Name))}");

    /// <summary>Writes a number, and refuses one that the type cannot hold. Floats round to the nearest.</summary>
    public void Write(Entry number, Span<byte> destination)
    {
        if (IsFloat)
        {
            Write(number.AsNumber(), destination);
            if (double.IsFinite(number.AsNumber()) && !double.IsFinite(ReadReal(destination)))
            {
                throw number.Error($"{number.Describe()} is too large for {Name}");
            }

            return;
        }

        var value = number switch
        {
            Entry.Whole whole => whole.Value,
            Entry.Real real when double.IsInteger(real.Value) => (Int128)real.Value,
            Entry.Flag flag => flag.Value ? 1 : 0,
            _ => throw number.Expected($"a whole number, for {Name}"),
        };
        Write(
            value >= Least && value <= Most
                ? value
                : throw number.Error($"{number.Describe()} is outside {Name}, which holds {Least} to {Most}"),
            destination
        );
    }

    /// <summary>An integer wraps to fit.</summary>
    public void Write(Int128 value, Span<byte> destination)
    {
        if (IsFloat)
        {
            Write((double)value, destination);
            return;
        }

        Span<byte> bits = stackalloc byte[8];
        BinaryPrimitives.WriteUInt64LittleEndian(bits, (ulong)value);
        bits[..Bytes].CopyTo(destination);
    }

    public void Write(double value, Span<byte> destination)
    {
        if (Small is not null)
        {
            new ElementType(NumberKind.Unsigned, Bytes).Write((Int128)Small.Nearest(value), destination);
            return;
        }

        switch (Bytes)
        {
            case 2:
                BinaryPrimitives.WriteHalfLittleEndian(destination, (Half)value);
                break;
            case 4:
                BinaryPrimitives.WriteSingleLittleEndian(destination, (float)value);
                break;
            default:
                BinaryPrimitives.WriteDoubleLittleEndian(destination, value);
                break;
        }
    }

    public Int128 ReadWhole(ReadOnlySpan<byte> source)
    {
        Int128 bits = Bytes switch
        {
            1 => source[0],
            2 => BinaryPrimitives.ReadUInt16LittleEndian(source),
            4 => BinaryPrimitives.ReadUInt32LittleEndian(source),
            _ => BinaryPrimitives.ReadUInt64LittleEndian(source),
        };
        return bits > Most ? bits - (Int128.One << (Bytes * 8)) : bits;
    }

    public double ReadReal(ReadOnlySpan<byte> source) =>
        (IsFloat, Bytes) switch
        {
            (false, _) => (double)ReadWhole(source),
            _ when Small is not null => Small.ValueOf((int)ReadWhole(source)),
            (_, 2) => (double)BinaryPrimitives.ReadHalfLittleEndian(source),
            (_, 4) => BinaryPrimitives.ReadSingleLittleEndian(source),
            _ => BinaryPrimitives.ReadDoubleLittleEndian(source),
        };

    public Entry Read(ReadOnlySpan<byte> source) =>
        IsFloat ? new Entry.Real(ReadReal(source)) : new Entry.Whole(ReadWhole(source));

    public string Format(ReadOnlySpan<byte> source) =>
        (IsFloat, Bytes) switch
        {
            (false, _) => ReadWhole(source).ToString(CultureInfo.InvariantCulture),
            (_, 8) => ReadReal(source).ToString(CultureInfo.InvariantCulture),
            _ => ((float)ReadReal(source)).ToString(CultureInfo.InvariantCulture),
        };
}
