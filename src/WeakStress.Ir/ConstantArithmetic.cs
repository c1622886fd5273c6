namespace WeakStress.Ir;

/// <summary>The kernel language's operators on constants. Null leaves the operation to the device.</summary>
internal static class ConstantArithmetic
{
    public static Constant Real(ScalarType type, double value) =>
        type == ScalarType.F32 ? Constant.Of((float)value) : Constant.Of(value);

    public static Constant? Apply(UnaryOp op, Constant operand)
    {
        if (!KernelChecker.Accepts(op, operand.Type))
        {
            return null;
        }

        if (operand.Type.IsFloat())
        {
            return op == UnaryOp.Negate ? Real(operand.Type, -operand.Real) : null;
        }

        return Constant.Of(operand.Type, ScalarArithmetic.Apply(op, operand.Type, operand.Signed));
    }

    public static Constant? Apply(BinaryOp op, Constant left, Constant right)
    {
        if (!KernelChecker.Accepts(op, left.Type))
        {
            return null;
        }

        return left.Type.IsFloat()
            ? OnReals(op, left.Type, left.Real, right.Real)
            : Constant.Of(left.Type, ScalarArithmetic.Apply(op, left.Type, left.Signed, right.Signed));
    }

    public static Constant Fuse(Constant left, Constant right, Constant addend) =>
        left.Type == ScalarType.F32
            ? Constant.Of(float.FusedMultiplyAdd((float)left.Real, (float)right.Real, (float)addend.Real))
            : Constant.Of(double.FusedMultiplyAdd(left.Real, right.Real, addend.Real));

    public static bool Holds(CompareOp op, Constant left, Constant right)
    {
        if (!left.Type.IsFloat())
        {
            return ScalarArithmetic.Holds(op, left.Signed, right.Signed);
        }

        return op switch
        {
            CompareOp.Equal => left.Real == right.Real,
            CompareOp.NotEqual => left.Real != right.Real,
            CompareOp.Less or CompareOp.LessUnsigned => left.Real < right.Real,
            CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned => left.Real <= right.Real,
        };
    }

    public static Constant? Convert(ConversionKind kind, ScalarType type, Constant operand) =>
        (kind, operand.Type.IsFloat(), type) switch
        {
            (ConversionKind.Bits, _, _) => new Constant(type, operand.Bits),
            (_, true, ScalarType.F32 or ScalarType.F64) => Real(type, operand.Real),
            (_, true, _) => operand.Real is >= 0 and <= int.MaxValue and var small
                ? Constant.Of(type, (long)small)
                : null,
            (ConversionKind.Signed, _, _) => Constant.Of(type, operand.Signed),
            (ConversionKind.Unsigned, _, _) => type.IsInteger() || operand.Bits <= long.MaxValue
                ? Constant.Of(type, (long)operand.Bits)
                : null,
        };

    // A double has over twice a float's digits, so rounding these results twice gives what rounding once would.
    private static Constant? OnReals(BinaryOp op, ScalarType type, double left, double right) =>
        op switch
        {
            BinaryOp.Add => Real(type, left + right),
            BinaryOp.Sub => Real(type, left - right),
            BinaryOp.Mul => Real(type, left * right),
            BinaryOp.Div => Real(type, left / right),
            BinaryOp.Min
            or BinaryOp.Max
            or BinaryOp.Rem
            or BinaryOp.DivUnsigned
            or BinaryOp.RemUnsigned
            or BinaryOp.MinUnsigned
            or BinaryOp.MaxUnsigned
            or BinaryOp.MulHigh
            or BinaryOp.MulHighUnsigned
            or BinaryOp.ShiftLeft
            or BinaryOp.ShiftRight
            or BinaryOp.ShiftRightUnsigned
            or BinaryOp.And
            or BinaryOp.Or
            or BinaryOp.Xor
            or BinaryOp.Pow
            or BinaryOp.Atan2 => null,
        };
}
