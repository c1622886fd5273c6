using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>The kernel language's operators on constants. Null leaves the operation to the device.</summary>
internal static class ConstantArithmetic
{
    public static Constant Real(ScalarType type, double value) =>
        type == ScalarType.F32 ? Constant.Of((float)value) : Constant.Of(value);

    public static Constant? Apply(UnaryOp op, Constant operand) =>
        op switch
        {
            UnaryOp.Not => operand.Type == ScalarType.Bool
                ? Constant.Of(operand.Bits == 0)
                : Constant.Of(operand.Type, ~operand.Signed),
            UnaryOp.Negate => operand.Type.IsFloat()
                ? Real(operand.Type, -RealOf(operand))
                : Constant.Of(operand.Type, -operand.Signed),
            _ => null,
        };

    public static Constant? Apply(BinaryOp op, Constant left, Constant right) =>
        left.Type.IsFloat()
            ? OnReals(op, RealOf(left), RealOf(right)) is { } real
                ? Real(left.Type, real)
                : null
            : OnIntegers(op, left, right) is { } whole
                ? Constant.Of(left.Type, whole)
                : null;

    public static bool Holds(CompareOp op, Constant left, Constant right) =>
        (op, left.Type.IsFloat()) switch
        {
            (CompareOp.Equal, true) => RealOf(left) == RealOf(right),
            (CompareOp.NotEqual, true) => RealOf(left) != RealOf(right),
            (CompareOp.Less, true) => RealOf(left) < RealOf(right),
            (_, true) => RealOf(left) <= RealOf(right),
            (CompareOp.Equal, _) => left.Bits == right.Bits,
            (CompareOp.NotEqual, _) => left.Bits != right.Bits,
            (CompareOp.Less, _) => left.Signed < right.Signed,
            (CompareOp.LessOrEqual, _) => left.Signed <= right.Signed,
            (CompareOp.LessUnsigned, _) => left.Bits < right.Bits,
            _ => left.Bits <= right.Bits,
        };

    public static Constant? Convert(ConversionKind kind, ScalarType type, Constant operand) =>
        (kind, operand.Type.IsFloat(), type) switch
        {
            (ConversionKind.Bits, _, _) => new Constant(type, operand.Bits),
            (_, true, ScalarType.F32 or ScalarType.F64) => Real(type, RealOf(operand)),
            (_, true, _) => RealOf(operand) is >= 0 and <= int.MaxValue and var small
                ? Constant.Of(type, (long)small)
                : null,
            (ConversionKind.Signed, _, _) => Constant.Of(type, operand.Signed),
            _ => type.IsInteger() || operand.Bits <= long.MaxValue ? Constant.Of(type, (long)operand.Bits) : null,
        };

    private static double RealOf(Constant constant) =>
        constant.Type == ScalarType.F32
            ? BitConverter.UInt32BitsToSingle((uint)constant.Bits)
            : BitConverter.UInt64BitsToDouble(constant.Bits);

    // A double has over twice a float's digits, so rounding these results twice gives what rounding once would.
    private static double? OnReals(BinaryOp op, double left, double right) =>
        op switch
        {
            BinaryOp.Add => left + right,
            BinaryOp.Sub => left - right,
            BinaryOp.Mul => left * right,
            BinaryOp.Div => left / right,
            _ => null,
        };

    private static long? OnIntegers(BinaryOp op, Constant left, Constant right)
    {
        var (a, b) = (left.Signed, right.Signed);
        var shift = (int)b & (left.Type.Bytes() * 8 - 1);
        return op switch
        {
            BinaryOp.Add => a + b,
            BinaryOp.Sub => a - b,
            BinaryOp.Mul => a * b,
            BinaryOp.Div when b > 0 => a / b,
            BinaryOp.Rem when b > 0 => a % b,
            BinaryOp.DivUnsigned when b != 0 => (long)(left.Bits / right.Bits),
            BinaryOp.RemUnsigned when b != 0 => (long)(left.Bits % right.Bits),
            BinaryOp.Min => Math.Min(a, b),
            BinaryOp.Max => Math.Max(a, b),
            BinaryOp.MinUnsigned => (long)Math.Min(left.Bits, right.Bits),
            BinaryOp.MaxUnsigned => (long)Math.Max(left.Bits, right.Bits),
            BinaryOp.ShiftLeft => a << shift,
            BinaryOp.ShiftRight => a >> shift,
            BinaryOp.ShiftRightUnsigned => (long)(left.Bits >> shift),
            BinaryOp.And => a & b,
            BinaryOp.Or => a | b,
            BinaryOp.Xor => a ^ b,
            _ => null,
        };
    }
}
