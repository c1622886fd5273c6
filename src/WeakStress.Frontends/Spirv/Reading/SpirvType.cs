using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>A number or a pointer within a larger type.</summary>
internal readonly record struct Leaf(NumberType Number, long Offset, Qualifiers Qualifiers);

/// <summary>A type together with its layout. Where the module gives none, members lie one after another at their own alignment.</summary>
internal abstract class SpirvType(string name)
{
    public string Name { get; } = name;

    public long Bytes { get; protected init; }

    public int Alignment { get; protected init; } = 1;

    /// <summary>How many numbers and pointers a value holds.</summary>
    public long LeafCount { get; protected init; }

    public int Depth { get; protected init; }

    /// <summary>What a scalar, vector or matrix is made of.</summary>
    public virtual NumberType? Component => null;

    public DataType Data => field ??= Describe();

    public List<Leaf> Leaves()
    {
        var leaves = new List<Leaf>();
        Collect(0, Qualifiers.None, leaves);
        return leaves;
    }

    /// <summary>A member or element, or null if there is none at that index.</summary>
    public virtual Member? At(long index) => null;

    protected abstract DataType Describe();

    private void Collect(long offset, Qualifiers qualifiers, List<Leaf> leaves)
    {
        if (this is NumberType or PointerType)
        {
            leaves.Add(new Leaf(Component!, offset, qualifiers));
        }

        for (var index = 0; LeafCount > 0 && this is not SequenceType { Count: 0 } && At(index) is { } member; index++)
        {
            member.Type.Collect(offset + member.Offset, qualifiers | member.Qualifiers, leaves);
        }
    }
}

/// <param name="FirstLeaf">Where its leaves start among those of the whole.</param>
internal sealed record Member(
    SpirvType Type,
    long Offset,
    long FirstLeaf,
    Qualifiers Qualifiers = Qualifiers.None,
    string Name = ""
);

/// <summary>A narrow integer is held zero-extended in an I32, and a half as the F32 of the same value.</summary>
internal sealed class NumberType : SpirvType
{
    public NumberType(NumberKind kind, int bits)
        : base(NameOf(kind, bits)) => (Kind, Bits, Bytes, Alignment, LeafCount) = (kind, bits, bits / 8, bits / 8, 1);

    public static NumberType Bool { get; } = new(NumberKind.Bool, 32);

    public static NumberType Word { get; } = new(NumberKind.Unsigned, 32);

    public static NumberType Address { get; } = new(NumberKind.Unsigned, 64);

    public NumberKind Kind { get; }

    public int Bits { get; }

    public bool IsFloat => Kind == NumberKind.Float;

    public bool IsInteger => Kind is NumberKind.Signed or NumberKind.Unsigned;

    public ScalarType Held =>
        Kind == NumberKind.Bool ? ScalarType.Bool
        : !IsFloat ? BitsType
        : Bits == 64 ? ScalarType.F64
        : ScalarType.F32;

    public ScalarType BitsType => Bits == 64 ? ScalarType.I64 : ScalarType.I32;

    /// <summary>The type of its loads and stores.</summary>
    public ScalarType Stored => IsFloat && Bits >= 32 ? Held : BitsType;

    public override NumberType Component => this;

    protected override DataType Describe() =>
        new DataType.Number(Name, Bits / 8, Kind == NumberKind.Bool ? NumberKind.Unsigned : Kind);

    private static string NameOf(NumberKind kind, int bits) =>
        kind switch
        {
            NumberKind.Bool => "bool",
            NumberKind.Float => "float",
            NumberKind.Signed => "int",
            _ => "uint",
        } + (bits == 32 ? "" : $"{bits}_t");
}

internal enum SequenceKind
{
    Vector,
    Matrix,
    Array,
}

internal sealed class SequenceType : SpirvType
{
    /// <param name="count">Zero for an array whose length is that of its buffer.</param>
    public SequenceType(SequenceKind kind, SpirvType element, long count, long stride)
        : base($"{element.Name}[{(count > 0 ? count : "")}]")
    {
        (Kind, Element, Count, Stride) = (kind, element, count, stride);
        Bytes = count == 0 ? 0 : Math.Max(count * stride, ((count - 1) * stride) + element.Bytes);
        (Alignment, LeafCount, Depth) = (element.Alignment, count * element.LeafCount, element.Depth + 1);
    }

    public SequenceKind Kind { get; }

    /// <summary>For a matrix, a column.</summary>
    public SpirvType Element { get; }

    public long Count { get; }

    public long Stride { get; }

    public override NumberType? Component => Kind == SequenceKind.Array ? null : Element.Component;

    public override Member? At(long index) =>
        index >= 0 && index < Count ? new Member(Element, index * Stride, index * Element.LeafCount) : null;

    protected override DataType Describe() =>
        (Kind, Element) switch
        {
            _ when Stride == Element.Bytes => new DataType.Array(Name, Element.Data, (int)Count),

            // A row-major matrix is given as it lies in memory.
            (SequenceKind.Matrix, SequenceType column) when Stride < column.Stride => new SequenceType(
                Kind,
                new SequenceType(SequenceKind.Vector, column.Element, Count, Stride),
                column.Count,
                column.Stride
            ).Data,
            _ => new DataType.Array(
                Name,
                Element.Data is DataType.Struct record
                    ? record with
                    {
                        Bytes = (int)Stride,
                    }
                    : new DataType.Struct(Element.Name, (int)Stride, [new DataField("value", 0, Element.Data)]),
                (int)Count
            ),
        };
}

internal sealed class StructType : SpirvType
{
    public StructType(string name, ImmutableArray<Member> members)
        : base(name)
    {
        Members = members;
        Alignment = members.Select(member => member.Type.Alignment).Append(1).Max();
        Bytes =
            (members.Select(member => member.Offset + member.Type.Bytes).Append(0).Max() + Alignment - 1)
            / Alignment
            * Alignment;
        LeafCount = members.Sum(member => member.Type.LeafCount);
        Depth = members.Select(member => member.Type.Depth).Append(0).Max() + 1;
    }

    public ImmutableArray<Member> Members { get; }

    /// <summary>Before SPIR-V 1.3, this is what told a storage buffer from a uniform one.</summary>
    public bool IsBufferBlock { get; init; }

    public bool IsBlock { get; init; }

    public override Member? At(long index) => index >= 0 && index < Members.Length ? Members[(int)index] : null;

    protected override DataType Describe() =>
        new DataType.Struct(
            Name,
            (int)Bytes,
            [.. Members.Select(member => new DataField(member.Name, (int)member.Offset, member.Type.Data))]
        );
}

internal sealed class PointerType : SpirvType
{
    public PointerType(StorageClass storage, SpirvType pointee)
        : base("pointer") => (Storage, Pointee, Bytes, Alignment, LeafCount) = (storage, pointee, 8, 8, 1);

    public StorageClass Storage { get; }

    /// <summary>Set later for a pointer that is declared forward.</summary>
    public SpirvType Pointee { get; set; }

    /// <summary>The step of OpPtrAccessChain.</summary>
    public long? Stride { get; init; }

    public override NumberType Component => NumberType.Address;

    protected override DataType Describe() => new DataType.Pointer(Name, new DataType.Opaque(Pointee.Name));
}

/// <summary>Void, a function, or a type such as an image, which a module may declare as long as the kernel does not use it.</summary>
internal sealed class OpaqueType(string name) : SpirvType(name)
{
    protected override DataType Describe() => new DataType.Opaque(Name);
}
