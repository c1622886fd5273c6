using WeakStress.Ir;
using static WeakStress.Devices.Vulkan.Emitting.FloatMaths;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>Vulkan has no transcendental functions of doubles, so each is brought to a small range and summed as its Taylor series.</summary>
internal static class DoubleSeries
{
    // What the nearest doubles fall short of the true constants by.
    private const double HalfPiRest = 6.123233995736766e-17;
    private const double Ln2Rest = 2.3190468138462996e-17;
    private const int FractionBits = 52;
    private const long ExponentBias = 1023;

    private static readonly double Ln2 = Math.Log(2);
    private static readonly Constant One = D(1);

    public static Expr Expand(UnaryOp op, Expr x) =>
        op switch
        {
            UnaryOp.Exp => Exponential(x, 1 / Ln2, (held, whole) => Reduce(held, whole, Ln2, Ln2Rest)),
            UnaryOp.Exp2 => Exponential(x, 1, (held, whole) => (held - whole) * D(Ln2)),
            UnaryOp.Log => Logarithm(x, (exponent, rest) => (exponent * D(Ln2)) + rest),
            UnaryOp.Log2 => Logarithm(x, (exponent, rest) => exponent + (rest / D(Ln2))),
            UnaryOp.Sin => Sine(x, quarterTurns: 0),
            UnaryOp.Cos => Sine(x, quarterTurns: 1),
            UnaryOp.Tan => Sine(x, quarterTurns: 0) / Sine(x, quarterTurns: 1),
            _ => Atan(x),
        };

    private static Constant D(double value) => Constant.Of(value);

    private static double Factorial(int n) => n < 2 ? 1 : n * Factorial(n - 1);

    private static Expr Series(Expr x, int terms, Func<int, double> coefficient) =>
        Enumerable
            .Range(0, terms - 1)
            .Reverse()
            .Aggregate((Expr)D(coefficient(terms - 1)), (sum, n) => (sum * x) + D(coefficient(n)));

    /// <summary>x - count * (unit + rest). The unit is split so that both products are exact for counts up to a million.</summary>
    private static Expr Reduce(Expr x, Expr count, double unit, double rest)
    {
        var head = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(unit) & (-1L << 21));
        return x - (count * D(head)) - (count * D(unit - head)) - (count * D(rest));
    }

    private static Expr Exponential(Expr x, double log2OfBase, Func<Expr, Expr, Expr> remainder)
    {
        var held = x.Apply(BinaryOp.Max, D(-1100 / log2OfBase)).Apply(BinaryOp.Min, D(1100 / log2OfBase));
        var whole = new Unary(UnaryOp.Round, held * D(log2OfBase));
        var exponent = whole.ConvertTo(ScalarType.I64, ConversionKind.Signed);

        // In two steps, since the whole power may lie outside a double's range where the result does not.
        var half = exponent >> Constant.Of(1L);
        return IsNaN(x)
            .Choose(
                x,
                Series(remainder(held, whole), 15, n => 1 / Factorial(n))
                    * PowerOfTwo(half)
                    * PowerOfTwo(exponent - half)
            );
    }

    private static Expr PowerOfTwo(Expr exponent) =>
        ((exponent + Constant.Of(ExponentBias)) << Constant.Of((long)FractionBits)).ConvertTo(
            ScalarType.F64,
            ConversionKind.Bits
        );

    private static Expr Logarithm(Expr x, Func<Expr, Expr, Expr> combine)
    {
        var isTiny = x < D(1e-300);
        var bits = isTiny.Choose(x * D(Math.Pow(2, 100)), x).ConvertTo(ScalarType.I64, ConversionKind.Bits);

        // The exponent that leaves a fraction between the square roots of a half and of two.
        var exponent =
            (bits - Constant.Of(BitConverter.DoubleToInt64Bits(Math.Sqrt(0.5)))) >> Constant.Of((long)FractionBits);
        var fraction = (bits - (exponent << Constant.Of((long)FractionBits))).ConvertTo(
            ScalarType.F64,
            ConversionKind.Bits
        );
        var ratio = (fraction - One) / (fraction + One);
        var result = combine(
            exponent.ConvertTo(ScalarType.F64, ConversionKind.Signed) - isTiny.Choose(D(100), D(0)),
            ratio * Series(ratio * ratio, 12, n => 2.0 / ((2 * n) + 1))
        );
        return (x > D(0)).Choose(
            (x < D(double.PositiveInfinity)).Choose(result, x),
            x.Is(D(0)).Choose(D(double.NegativeInfinity), D(double.NaN))
        );
    }

    private static Expr Sine(Expr x, int quarterTurns)
    {
        var quarters = new Unary(UnaryOp.Round, x * D(2 / Math.PI));
        var angle = Reduce(x, quarters, Math.PI / 2, HalfPiRest);
        var quadrant =
            quarters.ConvertTo(ScalarType.I64, ConversionKind.Signed).ConvertTo(ScalarType.I32, ConversionKind.Signed)
            + quarterTurns;
        var square = -(angle * angle);
        var size = (quadrant & 1)
            .Is(0)
            .Choose(
                angle * Series(square, 10, n => 1 / Factorial((2 * n) + 1)),
                Series(square, 10, n => 1 / Factorial(2 * n))
            );
        return (quadrant & 2).Is(0).Choose(size, -size);
    }

    private static Expr Atan(Expr x)
    {
        var isSteep = Abs(x) > One;
        var quarter = Halve(Halve(isSteep.Choose(One / x, x)));
        var angle = quarter * Series(-(quarter * quarter), 13, n => 4.0 / ((2 * n) + 1));
        return isSteep.Choose((x < D(0)).Choose(D(-Math.PI / 2), D(Math.PI / 2)) - angle, angle);

        static Expr Halve(Expr tangent) => tangent / (One + new Unary(UnaryOp.Sqrt, One + (tangent * tangent)));
    }
}
