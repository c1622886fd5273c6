using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Emitting;

/// <summary>
/// What an expression gives. All that a program can change lives in memory until the kernel is finished,
/// so the expressions in a value keep their meaning whatever runs after them.
/// </summary>
internal abstract record Value(CType Type);

/// <summary>A number, a pointer, or the lanes of a vector.</summary>
internal sealed record Operand(CType Type, ImmutableArray<Expr> Lanes) : Value(Type)
{
    public Operand(CType type, Expr scalar)
        : this(type, [scalar]) { }

    public static Operand Void { get; } = new(VoidType.Instance, []);

    public Expr Scalar => Lanes[0];

    /// <summary>One lane. A scalar stands for every lane.</summary>
    public Operand this[int lane] => new(Type.Lane, Lanes[Lanes.Length == 1 ? 0 : lane]);

    public static int LaneCount(CType type) => type is VectorType vector ? vector.Count : 1;

    public static Operand Of(CType type, Func<int, Expr> lane) =>
        new(type, [.. Enumerable.Range(0, LaneCount(type)).Select(lane)]);

    public static Operand Zero(CType type) => Of(type, _ => Constant.Of(type.Scalar, 0));
}

/// <summary>An object in memory, at a generic pointer.</summary>
internal sealed record Place(CType Type, Expr Address) : Value(Type)
{
    public bool IsVolatile { get; init; }

    /// <summary>It lies in a packed record, and so may not be aligned.</summary>
    public bool IsPacked { get; init; }

    /// <summary>For a bit-field, where it lies in the integer at the address.</summary>
    public (int Shift, int Width)? Bits { get; init; }

    /// <summary>For a swizzle, the lanes that it picks of the vector at the address.</summary>
    public ImmutableArray<int>? Swizzle { get; init; }

    /// <summary>For the result of an assignment, its value, which compilers do not read back.</summary>
    public Operand? Stored { get; init; }

    public Place At(CType type, long offset) =>
        new(type, Folding.Step(Address + Constant.Of(offset))) { IsVolatile = IsVolatile, IsPacked = IsPacked };

    public Place Beyond(CType type, Expr offset) => At(type, 0) with { Address = Address + offset };

    public Place Part(RecordPart part)
    {
        var isPacked =
            IsPacked
            || Type.Alignment < part.Type.Alignment
            || (part.BitWidth == 0 && part.Offset % part.Type.Alignment != 0);
        var place = part.BitWidth == 0 ? At(part.Type, part.Offset) : BitField(part);
        return place with
        {
            IsPacked = isPacked || place.IsPacked,
            IsVolatile = IsVolatile || part.Field is { IsVolatile: true },
        };
    }

    public Place Lane(int lane) => At(Type.Lane, (Swizzle?[lane] ?? lane) * Type.Lane.Bytes);

    /// <summary>The object that a pointer points to.</summary>
    public static Place Behind(Operand pointer) => new(((PointerType)pointer.Type).Target, pointer.Scalar);

    /// <summary>A bit-field is reached through the integer around it, unless that would touch other objects: then through its own bytes.</summary>
    private Place BitField(RecordPart part)
    {
        var (start, end) = (
            part.Offset / part.Type.Bytes * part.Type.Bytes,
            ((part.Offset / part.Type.Bytes) + 1) * part.Type.Bytes
        );
        var ownsInteger =
            part.BitOffset + part.BitWidth <= end * 8
            && end <= Type.Bytes
            && Type is RecordType record
            && !record.Parts.Any(other =>
                other.BitWidth == 0 && other.Offset < end && start < other.Offset + other.Type.Bytes
            );
        var first = ownsInteger ? start : part.Offset;
        return At(part.Type, first) with
        {
            Bits = ((int)(part.BitOffset - (first * 8)), part.BitWidth),
            IsPacked = !ownsInteger,
        };
    }
}
