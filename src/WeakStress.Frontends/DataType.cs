using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends;

internal enum NumberKind
{
    Bool,
    Signed,
    Unsigned,
    Float,
}

/// <summary>How a value lies in memory, little-endian.</summary>
/// <param name="Name">As the source spells it, for messages.</param>
internal abstract record DataType(string Name, int Bytes)
{
    /// <summary>The path from a value to the scalar at an offset in it, such as "[3].next". Empty for a scalar.</summary>
    public string PathTo(int offset) =>
        this switch
        {
            Array { Element.Bytes: > 0 } array when int.DivRem(offset, array.Element.Bytes) is var (index, rest) =>
                $"[{index}]{array.Element.PathTo(rest)}",
            Struct { Fields: [{ Type: Number { Kind: NumberKind.Float, Bytes: <= 2 } }] } => "",
            Struct record
                when record.Fields.FirstOrDefault(field =>
                    offset >= field.Offset && offset < field.Offset + field.Type.Bytes
                )
                    is { } field => $".{field.Name}{field.Type.PathTo(offset - field.Offset)}",
            _ => "",
        };

    /// <summary>Integers and enums of 1, 2, 4 or 8 bytes, and floats of as many.</summary>
    internal sealed record Number(string Name, int Bytes, NumberKind Kind) : DataType(Name, Bytes)
    {
        /// <summary>Compiled code states only its size, so a negative number or a float fits it too.</summary>
        public bool IsUntyped { get; init; }

        /// <summary>For a float that is not IEEE's of its size, such as bfloat16.</summary>
        public SmallFloat? Format { get; init; }
    }

    /// <summary>Eight bytes. A pointer to global memory holds the plain address, and null is 0.</summary>
    /// <param name="IsConst">The kernel does not write through it.</param>
    /// <param name="Space">Shared for OpenCL's local pointers, whose sizes go in <see cref="LaunchShape.LocalBytes"/>.</param>
    internal sealed record Pointer(string Name, DataType Element, bool IsConst = false, Space Space = Space.Global)
        : DataType(Name, 8);

    /// <summary>Also an OpenCL vector. The count is 0 where the source does not state it.</summary>
    internal sealed record Array(string Name, DataType Element, int Count) : DataType(Name, Element.Bytes * Count);

    /// <summary>The fields of bases and of anonymous members are listed as its own, and a union's fields overlap. Bit-fields are left out.</summary>
    internal sealed record Struct(string Name, int Bytes, ImmutableArray<DataField> Fields) : DataType(Name, Bytes);

    /// <summary>Void, a template's parameter, a struct reached again through its own pointer, or anything else with no known layout.</summary>
    internal sealed record Opaque(string Name, int Bytes = 0) : DataType(Name, Bytes);
}

internal sealed record DataField(string Name, int Offset, DataType Type);
