using System.Numerics;
using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>What each operator means, worked out in 128-bit integers and f64. It shares no code with any device.</summary>
internal static class ReferenceValues
{
    public static double Real(Constant value) =>
        value.Type == ScalarType.F32
            ? BitConverter.UInt32BitsToSingle((uint)value.Bits)
            : BitConverter.UInt64BitsToDouble(value.Bits);

    /// <summary>For f32, rounding through f64 is exact for sums, products, quotients and roots.</summary>
    public static Constant OfReal(ScalarType type, double value) =>
        type == ScalarType.F32 ? Constant.Of((float)value) : Constant.Of(value);

    /// <param name="leaf">Gives variables and built-ins their values.</param>
    public static Constant Evaluate(Expr expr, Func<Expr, Constant> leaf) =>
        expr switch
        {
            Constant constant => constant,
            Unary unary => Apply(unary.Op, Evaluate(unary.Operand, leaf)),
            Binary binary => Apply(binary.Op, Evaluate(binary.Left, leaf), Evaluate(binary.Right, leaf)),
            Compare compare => Constant.Of(
                Holds(compare.Op, Evaluate(compare.Left, leaf), Evaluate(compare.Right, leaf))
            ),
            Conversion conversion => Convert(conversion.Kind, conversion.Type, Evaluate(conversion.Operand, leaf)),
            Selection selection => Evaluate(
                Evaluate(selection.Condition, leaf).Bits != 0 ? selection.WhenTrue : selection.WhenFalse,
                leaf
            ),
            FusedMultiplyAdd fused => Fuse(
                Evaluate(fused.Left, leaf),
                Evaluate(fused.Right, leaf),
                Evaluate(fused.Addend, leaf)
            ),
            Variable or Builtin or IsAllocated => leaf(expr),
            _ => throw new UnknownNodeException(expr),
        };

    /// <summary>What a read-modify-write leaves in memory.</summary>
    public static Expr Modified(Atomic atomic, Expr old) =>
        atomic.Op switch
        {
            AtomicOp.Exchange => atomic.Operand,
            AtomicOp.CompareExchange => old.Is(atomic.Expected!).Choose(atomic.Operand, old),
            AtomicOp.IncrementWrap => old.IsBelow(atomic.Operand).Choose(old + 1, 0),
            AtomicOp.DecrementWrap => (old.Is(0) | atomic.Operand.IsBelow(old)).Choose(atomic.Operand, old - 1),
            AtomicOp.Add
            or AtomicOp.And
            or AtomicOp.Or
            or AtomicOp.Xor
            or AtomicOp.Min
            or AtomicOp.Max
            or AtomicOp.MinUnsigned
            or AtomicOp.MaxUnsigned => new Binary(Enum.Parse<BinaryOp>(atomic.Op.ToString()), old, atomic.Operand),
        };

    private static int Width(ScalarType type) => Math.Max(1, type.Bytes() * 8);

    private static Constant Wrap(ScalarType type, Int128 value) =>
        new(type, (ulong)value & (ulong.MaxValue >> (64 - Width(type))));

    private static Constant Fuse(Constant x, Constant y, Constant z) =>
        x.Type == ScalarType.F32
            ? Constant.Of(MathF.FusedMultiplyAdd((float)Real(x), (float)Real(y), (float)Real(z)))
            : Constant.Of(Math.FusedMultiplyAdd(Real(x), Real(y), Real(z)));

    private static Constant Apply(UnaryOp op, Constant x)
    {
        if (x.Type.IsFloat())
        {
            return OfReal(x.Type, Apply(op, Real(x)));
        }

        var bits = Enumerable.Range(0, Width(x.Type)).Select(index => (x.Bits >> index & 1) != 0);
        return Wrap(
            x.Type,
            op switch
            {
                UnaryOp.Negate => -(Int128)x.Signed,
                UnaryOp.Abs => Int128.Abs(x.Signed),
                UnaryOp.Not => ~x.Bits,
                UnaryOp.PopCount => bits.Count(bit => bit),
                UnaryOp.LeadingZeros => bits.Reverse().TakeWhile(bit => !bit).Count(),
                UnaryOp.TrailingZeros => bits.TakeWhile(bit => !bit).Count(),
                UnaryOp.ReverseBits => bits.Aggregate(Int128.Zero, (reversed, bit) => (reversed * 2) + (bit ? 1 : 0)),
                _ => throw new ArgumentOutOfRangeException(nameof(op)),
            }
        );
    }

    private static double Apply(UnaryOp op, double x) =>
        op switch
        {
            UnaryOp.Negate => -x,
            UnaryOp.Abs => Math.Abs(x),
            UnaryOp.Floor => Math.Floor(x),
            UnaryOp.Ceiling => Math.Ceiling(x),
            UnaryOp.Truncate => Math.Truncate(x),
            UnaryOp.Round => Math.Round(x, MidpointRounding.ToEven),
            UnaryOp.Sqrt => Math.Sqrt(x),
            UnaryOp.Exp => Math.Exp(x),
            UnaryOp.Exp2 => Math.Pow(2, x),
            UnaryOp.Log => Math.Log(x),
            UnaryOp.Log2 => Math.Log2(x),
            UnaryOp.Sin => Math.Sin(x),
            UnaryOp.Cos => Math.Cos(x),
            UnaryOp.Tan => Math.Tan(x),
            UnaryOp.Asin => Math.Asin(x),
            UnaryOp.Acos => Math.Acos(x),
            UnaryOp.Atan => Math.Atan(x),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    private static Constant Apply(BinaryOp op, Constant x, Constant y)
    {
        if (x.Type.IsFloat())
        {
            return OfReal(x.Type, Apply(op, Real(x), Real(y)));
        }

        var unsigned =
            op
            is BinaryOp.DivUnsigned
                or BinaryOp.RemUnsigned
                or BinaryOp.MinUnsigned
                or BinaryOp.MaxUnsigned
                or BinaryOp.MulHighUnsigned
                or BinaryOp.ShiftRightUnsigned;
        var (a, b) = unsigned ? ((Int128)x.Bits, (Int128)y.Bits) : (x.Signed, y.Signed);
        var width = Width(x.Type);
        return Wrap(
            x.Type,
            op switch
            {
                BinaryOp.Add => a + b,
                BinaryOp.Sub => a - b,
                BinaryOp.Mul => a * b,
                BinaryOp.Div or BinaryOp.DivUnsigned => b == 0 ? 0 : a / b,
                BinaryOp.Rem or BinaryOp.RemUnsigned => b == 0 ? a : a % b,
                BinaryOp.Min or BinaryOp.MinUnsigned => Int128.Min(a, b),
                BinaryOp.Max or BinaryOp.MaxUnsigned => Int128.Max(a, b),
                BinaryOp.MulHigh or BinaryOp.MulHighUnsigned => (a * b) >> width,
                BinaryOp.ShiftLeft => a << (int)(y.Bits % (ulong)width),
                BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned => a >> (int)(y.Bits % (ulong)width),
                BinaryOp.And => a & b,
                BinaryOp.Or => a | b,
                BinaryOp.Xor => a ^ b,
                BinaryOp.Pow or BinaryOp.Atan2 => throw new ArgumentOutOfRangeException(nameof(op)),
            }
        );
    }

    private static double Apply(BinaryOp op, double x, double y) =>
        op switch
        {
            BinaryOp.Add => x + y,
            BinaryOp.Sub => x - y,
            BinaryOp.Mul => x * y,
            BinaryOp.Div => x / y,
            BinaryOp.Min => double.MinNumber(x, y),
            BinaryOp.Max => double.MaxNumber(x, y),
            BinaryOp.Pow => Math.Pow(x, y),
            BinaryOp.Atan2 => Math.Atan2(x, y),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    private static bool Holds(CompareOp op, Constant x, Constant y) =>
        op switch
        {
            CompareOp.LessUnsigned or CompareOp.LessOrEqualUnsigned => Holds(op, x.Bits, y.Bits),
            CompareOp.Equal or CompareOp.NotEqual or CompareOp.Less or CompareOp.LessOrEqual => x.Type.IsFloat()
                ? Holds(op, Real(x), Real(y))
                : Holds(op, x.Signed, y.Signed),
        };

    private static bool Holds<T>(CompareOp op, T x, T y)
        where T : IComparisonOperators<T, T, bool> =>
        op switch
        {
            CompareOp.Equal => x == y,
            CompareOp.NotEqual => x != y,
            CompareOp.Less or CompareOp.LessUnsigned => x < y,
            CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned => x <= y,
        };

    private static Constant Convert(ConversionKind kind, ScalarType to, Constant x)
    {
        var signed = kind == ConversionKind.Signed;
        if (kind == ConversionKind.Bits)
        {
            return new Constant(to, x.Bits);
        }

        if (x.Type.IsInteger())
        {
            // Parsing rounds once, where a cast by way of f64 may round twice.
            var whole = signed ? x.Signed : (Int128)x.Bits;
            return to switch
            {
                ScalarType.F32 => Constant.Of(float.Parse($"{whole}", null)),
                ScalarType.F64 => Constant.Of(double.Parse($"{whole}", null)),
                ScalarType.Bool or ScalarType.I32 or ScalarType.I64 => Wrap(to, whole),
            };
        }

        var values = Int128.One << Width(to);
        var least = signed ? -values / 2 : 0;
        return to.IsFloat()
            ? OfReal(to, Real(x))
            : Wrap(
                to,
                double.IsNaN(Real(x))
                    ? 0
                    : Int128.Clamp((Int128)Math.Clamp(Real(x), -1e30, 1e30), least, least + values - 1)
            );
    }
}
