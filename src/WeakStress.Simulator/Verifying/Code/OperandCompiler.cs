using System.Numerics;
using WeakStress.Ir;
using WeakStress.Jit;
using Evaluation = System.Func<ulong[], ulong>;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>Turns expressions into functions of a thread's registers, with the meaning that `sim` gives them.</summary>
internal sealed class OperandCompiler(IReadOnlyDictionary<Variable, int> registers, AllocationTable allocations)
{
    public Operand? Compile(Expr? expr) =>
        expr is null
            ? null
            : new Operand(
                Of(expr),
                [.. expr.Descendants().OfType<Variable>().Select(variable => registers[variable]).Distinct()]
            );

    private static long Signed(ScalarType type, ulong bits) => type == ScalarType.I32 ? (int)bits : (long)bits;

    private static ulong Wrapped(ScalarType type, long value) => type == ScalarType.I64 ? (ulong)value : (uint)value;

    private static float Single(ulong bits) => BitConverter.UInt32BitsToSingle((uint)bits);

    private static double Real(ScalarType type, ulong bits) =>
        type == ScalarType.F32 ? Single(bits) : BitConverter.UInt64BitsToDouble(bits);

    private static ulong BitsOf(float value) => BitConverter.SingleToUInt32Bits(value);

    private static ulong BitsOf(double value) => BitConverter.DoubleToUInt64Bits(value);

    private static T Apply<T>(UnaryOp op, T x)
        where T : IFloatingPointIeee754<T> =>
        op switch
        {
            UnaryOp.Negate => -x,
            UnaryOp.Abs => T.Abs(x),
            UnaryOp.Floor => T.Floor(x),
            UnaryOp.Ceiling => T.Ceiling(x),
            UnaryOp.Truncate => T.Truncate(x),
            UnaryOp.Round => T.Round(x),
            UnaryOp.Sqrt => T.Sqrt(x),
            UnaryOp.Exp => T.Exp(x),
            UnaryOp.Exp2 => T.Exp2(x),
            UnaryOp.Log => T.Log(x),
            UnaryOp.Log2 => T.Log2(x),
            UnaryOp.Sin => T.Sin(x),
            UnaryOp.Cos => T.Cos(x),
            UnaryOp.Tan => T.Tan(x),
            UnaryOp.Asin => T.Asin(x),
            UnaryOp.Acos => T.Acos(x),
            UnaryOp.Atan => T.Atan(x),
            UnaryOp.Not or UnaryOp.PopCount or UnaryOp.LeadingZeros or UnaryOp.TrailingZeros or UnaryOp.ReverseBits =>
                throw new ArgumentException($"{op} takes no floats.", nameof(op)),
        };

    private static T Apply<T>(BinaryOp op, T x, T y)
        where T : IFloatingPointIeee754<T> =>
        op switch
        {
            BinaryOp.Add => x + y,
            BinaryOp.Sub => x - y,
            BinaryOp.Mul => x * y,
            BinaryOp.Div => x / y,
            BinaryOp.Min => T.MinNumber(x, y),
            BinaryOp.Max => T.MaxNumber(x, y),
            BinaryOp.Pow => T.Pow(x, y),
            BinaryOp.Atan2 => T.Atan2(x, y),
            BinaryOp.Rem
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
            or BinaryOp.Xor => throw new ArgumentException($"{op} takes no floats.", nameof(op)),
        };

    private static bool Holds(CompareOp op, double x, double y) =>
        op switch
        {
            CompareOp.Equal => x == y,
            CompareOp.NotEqual => x != y,
            CompareOp.Less or CompareOp.LessUnsigned => x < y,
            CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned => x <= y,
        };

    private static ulong FromReal(double x, ScalarType to, bool isUnsigned) =>
        to switch
        {
            ScalarType.F32 => BitsOf((float)x),
            ScalarType.F64 => BitsOf(x),
            ScalarType.I32 or ScalarType.Bool => isUnsigned ? (uint)x : (uint)(int)x,
            ScalarType.I64 => isUnsigned ? (ulong)x : (ulong)(long)x,
        };

    private static ulong FromInteger(long x, ScalarType to, bool isUnsigned) =>
        to switch
        {
            ScalarType.F32 => BitsOf(isUnsigned ? ScalarArithmetic.UnsignedToSingle(x) : x),
            ScalarType.F64 => BitsOf(isUnsigned ? (ulong)x : (double)x),
            ScalarType.I32 or ScalarType.I64 or ScalarType.Bool => Wrapped(to, x),
        };

    private static Evaluation Of(UnaryOp op, ScalarType type, Evaluation x) =>
        type switch
        {
            ScalarType.F32 => values => BitsOf(Apply(op, Single(x(values)))),
            ScalarType.F64 => values => BitsOf(Apply(op, Real(type, x(values)))),
            ScalarType.Bool or ScalarType.I32 or ScalarType.I64 => values =>
                Wrapped(type, ScalarArithmetic.Apply(op, type, Signed(type, x(values)))),
        };

    private static Evaluation Of(BinaryOp op, ScalarType type, Evaluation x, Evaluation y) =>
        type switch
        {
            ScalarType.F32 => values => BitsOf(Apply(op, Single(x(values)), Single(y(values)))),
            ScalarType.F64 => values => BitsOf(Apply(op, Real(type, x(values)), Real(type, y(values)))),
            ScalarType.Bool or ScalarType.I32 or ScalarType.I64 => values =>
                Wrapped(type, ScalarArithmetic.Apply(op, type, Signed(type, x(values)), Signed(type, y(values)))),
        };

    private static Evaluation Of(CompareOp op, ScalarType type, Evaluation x, Evaluation y) =>
        type.IsFloat()
            ? values => Holds(op, Real(type, x(values)), Real(type, y(values))) ? 1UL : 0
            : values => ScalarArithmetic.Holds(op, Signed(type, x(values)), Signed(type, y(values))) ? 1UL : 0;

    private static Evaluation Of(Conversion conversion, Evaluation x)
    {
        var from = conversion.Operand.Type;
        var to = conversion.Type;
        var isUnsigned = conversion.Kind == ConversionKind.Unsigned;
        if (conversion.Kind == ConversionKind.Bits)
        {
            return x;
        }

        return from.IsFloat()
            ? values => FromReal(Real(from, x(values)), to, isUnsigned)
            : values => FromInteger(isUnsigned ? (long)x(values) : Signed(from, x(values)), to, isUnsigned);
    }

    private static Evaluation Fused(ScalarType type, Evaluation x, Evaluation y, Evaluation z) =>
        type == ScalarType.F32
            ? values => BitsOf(float.FusedMultiplyAdd(Single(x(values)), Single(y(values)), Single(z(values))))
            : values =>
                BitsOf(double.FusedMultiplyAdd(Real(type, x(values)), Real(type, y(values)), Real(type, z(values))));

    private static Evaluation Selected(Evaluation condition, Evaluation whenTrue, Evaluation whenFalse) =>
        values => condition(values) != 0 ? whenTrue(values) : whenFalse(values);

    private static Evaluation Register(int register) => values => values[register];

    private Evaluation Allocated(Evaluation address, int bytes) =>
        values => allocations.Holds((long)address(values), bytes) ? 1UL : 0;

    private Evaluation Of(Expr expr) =>
        expr switch
        {
            Constant { Bits: var bits } => _ => bits,
            Variable variable => Register(registers[variable]),
            Unary unary => Of(unary.Op, unary.Type, Of(unary.Operand)),
            Binary binary => Of(binary.Op, binary.Type, Of(binary.Left), Of(binary.Right)),
            Compare compare => Of(compare.Op, compare.Left.Type, Of(compare.Left), Of(compare.Right)),
            Conversion conversion => Of(conversion, Of(conversion.Operand)),
            Selection selection => Selected(Of(selection.Condition), Of(selection.WhenTrue), Of(selection.WhenFalse)),
            IsAllocated lookup => Allocated(Of(lookup.Address), lookup.Bytes),
            FusedMultiplyAdd fused => Fused(fused.Type, Of(fused.Left), Of(fused.Right), Of(fused.Addend)),
            _ => throw new UnknownNodeException(expr),
        };
}
