namespace WeakStress.Ir.Addressing;

/// <summary>I32 addresses made of I64 ones.</summary>
internal static class NarrowAddress
{
    /// <summary>Where addresses that are too far out are held. It is aligned, and no narrow memory reaches it.</summary>
    public const int Far = 0x7FFF_FF00;

    private static readonly Constant WideFar = Constant.Of((long)Far);

    /// <summary>An address that is out of range stays out of range.</summary>
    public static Expr Of(Expr wide) =>
        wide.Apply(BinaryOp.MinUnsigned, WideFar).ConvertTo(ScalarType.I32, ConversionKind.Unsigned);

    /// <summary>The I64 that <see cref="Of"/> was given, or else the address as it is.</summary>
    public static Expr Undo(Expr address) =>
        address is Conversion { Type: ScalarType.I32, Operand: Binary { Op: BinaryOp.MinUnsigned } clamp }
        && WideFar.Equals(clamp.Right)
            ? clamp.Left
            : address;
}
