using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>A type of C or C++, without its qualifiers.</summary>
/// <param name="bytes">Negative where the type is incomplete.</param>
internal abstract class CType(string name, long bytes, int alignment)
{
    public string Name { get; } = name;

    public long Bytes { get; } = bytes;

    public int Alignment { get; } = Math.Max(alignment, 1);

    /// <summary>The type of its value as an operand.</summary>
    public virtual CType Decayed => this;

    /// <summary>The type of each lane of a vector, else the type itself.</summary>
    public virtual CType Lane => this;

    /// <summary>What holds one lane. Narrow integers are kept extended to an I32, and a half is kept as the F32 that it equals.</summary>
    public ScalarType Scalar =>
        Lane switch
        {
            NumberType { Kind: NumberKind.Bool } => ScalarType.Bool,
            NumberType { Kind: NumberKind.Float, Bytes: var size } => size == 8 ? ScalarType.F64 : ScalarType.F32,
            NumberType { Bytes: <= 4 } => ScalarType.I32,
            _ => ScalarType.I64,
        };

    public bool IsSigned => Lane is NumberType { Kind: NumberKind.Signed or NumberKind.Float };
}

internal sealed class NumberType(string name, int bytes, NumberKind kind) : CType(name, bytes, bytes)
{
    public static NumberType Bool { get; } = new("bool", 1, NumberKind.Bool);

    public static NumberType Int { get; } = new("int", 4, NumberKind.Signed);

    public static NumberType Long { get; } = new("long", 8, NumberKind.Signed);

    public static NumberType Half { get; } = new("half", 2, NumberKind.Float);

    public static NumberType Float { get; } = new("float", 4, NumberKind.Float);

    public static NumberType Double { get; } = new("double", 8, NumberKind.Float);

    public NumberKind Kind { get; } = kind;

    public static NumberType Unsigned(long bytes) => new("unsigned", (int)bytes, NumberKind.Unsigned);
}

internal sealed class PointerType(string name, CType target) : CType(name, 8, 8)
{
    public CType Target { get; } = target;

    public bool IsReference { get; init; }

    public bool IsToConst { get; init; }

    public bool IsToVolatile { get; init; }

    /// <summary>OpenCL's local pointer.</summary>
    public bool IsToShared { get; init; }

    public static PointerType To(CType target) => new($"{target.Name} *", target);
}

/// <param name="count">0 where the source does not state it.</param>
internal sealed class ArrayType(string name, CType element, long count, PointerType decayed)
    : CType(name, element.Bytes * count, element.Alignment)
{
    public CType Element { get; } = element;

    public long Count { get; } = count;

    public override CType Decayed => decayed;
}

/// <summary>A vector that is built into the language, as OpenCL's are. One of three lanes takes the room of four.</summary>
internal sealed class VectorType(string name, CType element, int count, long bytes) : CType(name, bytes, (int)bytes)
{
    public int Count { get; } = count;

    public override CType Lane => element;
}

internal sealed class VoidType() : CType("void", 1, 1)
{
    public static VoidType Instance { get; } = new();
}

/// <summary>A pointer to a function is a small number that stands for it.</summary>
internal sealed class FunctionType(string name) : CType(name, 1, 1)
{
    public override CType Decayed => PointerType.To(this);
}

/// <summary>An image, a pointer to a member, or anything else that has no translation.</summary>
internal sealed class ForeignType(string name) : CType(name, -1, 1);
