using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Moves between a number as it is held and its other forms.</summary>
internal static class Numbers
{
    public static Expr SignExtended(this NumberType type, Expr value) =>
        type.Bits < 32 ? (value << (32 - type.Bits)) >> (32 - type.Bits) : value;

    /// <summary>Wraps or rounds what was computed in 32 bits.</summary>
    public static Expr Narrowed(this NumberType type, KernelBuilder code, Expr value) =>
        type.Bits >= 32 ? value : type.FromBits(code, type.ToBits(code, value) & ((1 << type.Bits) - 1));

    public static Expr ToBits(this NumberType type, KernelBuilder code, Expr value) =>
        type switch
        {
            { Kind: NumberKind.Bool } => value.Choose(1, 0),
            { IsFloat: true, Bits: 16 } => SmallFloat.Half.Round(code, value),
            _ => value.ConvertTo(type.BitsType, ConversionKind.Bits),
        };

    public static Expr FromBits(this NumberType type, KernelBuilder code, Expr bits) =>
        type switch
        {
            { Kind: NumberKind.Bool } => bits.IsNot(0),
            { IsFloat: true, Bits: 16 } => SmallFloat.Half.ToSingle(code, bits),
            _ => bits.ConvertTo(type.Held, ConversionKind.Bits),
        };

    public static Expr ToStored(this NumberType type, KernelBuilder code, Expr value) =>
        type.Stored == type.Held ? value : type.ToBits(code, value);

    public static Expr FromStored(this NumberType type, KernelBuilder code, Expr stored) =>
        type.Stored == type.Held ? stored : type.FromBits(code, stored);

    /// <summary>A constant of the same type as an expression.</summary>
    public static Constant Like(this Expr other, double value) =>
        other.Type.IsFloat() ? ConstantArithmetic.Real(other.Type, value) : Constant.Of(other.Type, (long)value);

    /// <summary>The index of the highest bit that is set, or -1.</summary>
    public static Expr HighestBit(this Expr value) =>
        value.Like((8 * value.Type.Bytes()) - 1) - new Unary(UnaryOp.LeadingZeros, value);

    /// <summary>The index of the lowest bit that is set, or -1.</summary>
    public static Expr LowestBit(this Expr value) =>
        value.Is(value.Like(0)).Choose(value.Like(-1), new Unary(UnaryOp.TrailingZeros, value));

    /// <summary>A mask of the lowest bits, which may be none or all.</summary>
    public static Expr LowBits(this Expr count) =>
        count
            .IsBelow(count.Like(8 * count.Type.Bytes()))
            .Choose((count.Like(1) << count) - count.Like(1), count.Like(-1));
}
