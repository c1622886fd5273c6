using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

/// <summary>
/// The language's transcendental operators from basic arithmetic, for devices that lack them. PTX has only rough F32 forms,
/// since NVIDIA's library comes with the toolkit. Vulkan has none for F64, and promises nothing of angles past π.
/// </summary>
internal sealed partial class SoftwareMath : FloatCode
{
    // The high part has 32 bits, so that its product with any exponent is exact.
    private const double Ln2High = 0.6931471803691238;
    private const double Ln2Low = 1.9082149292705877e-10;

    /// <summary>Past this, e^x and 2^x are both zero or infinite.</summary>
    private const double ExponentLimit = 1100;

    private SoftwareMath(KernelBuilder builder, ScalarType floats)
        : base(builder, floats) { }

    /// <summary>Works in F64 whatever the type, so that nothing is left to the device's library.</summary>
    public static Kernel ExpandInDoubles(Kernel kernel) =>
        Replace(kernel, IsTranscendental, (code, call) => new SoftwareMath(code, ScalarType.F64).Compute(call));

    /// <summary>F32 needs no 64-bit type, and keeps the device's own exponentials and logarithms.</summary>
    public static Kernel ExpandInOwnType(Kernel kernel) =>
        Replace(
            kernel,
            expr =>
                IsTranscendental(expr)
                && expr
                    is not Unary
                    {
                        Type: ScalarType.F32,
                        Op: UnaryOp.Exp or UnaryOp.Exp2 or UnaryOp.Log or UnaryOp.Log2
                    },
            (code, call) => new SoftwareMath(code, call.Type).Compute(call)
        );

    private static bool IsTranscendental(Expr expr) =>
        expr
            is Unary
                {
                    Op: UnaryOp.Exp
                        or UnaryOp.Exp2
                        or UnaryOp.Log
                        or UnaryOp.Log2
                        or UnaryOp.Sin
                        or UnaryOp.Cos
                        or UnaryOp.Tan
                        or UnaryOp.Asin
                        or UnaryOp.Acos
                        or UnaryOp.Atan
                }
                or Binary { Op: BinaryOp.Pow or BinaryOp.Atan2 };

    private static double Factorial(int n) => n < 2 ? 1 : n * Factorial(n - 1);

    private Expr ToReal(Expr x) => x.ConvertTo(Type, ConversionKind.Signed);

    /// <param name="terms">As many as an F64 needs. An F32 takes half of them, and one more.</param>
    private Expr Polynomial(Expr x, int terms, Func<int, double> coefficient)
    {
        var last = Type == ScalarType.F64 ? terms - 1 : terms / 2;
        return Enumerable
            .Range(0, last)
            .Reverse()
            .Aggregate((Expr)N(coefficient(last)), (sum, power) => sum * x + N(coefficient(power)));
    }

    private Expr Compute(Expr call)
    {
        var x = call.Operands().Select(operand => Hold(ToReal(operand))).ToArray();
        var result = call switch
        {
            Unary { Op: UnaryOp.Exp } => Exp(x[0], N(0)),
            Unary { Op: UnaryOp.Exp2 } => Exp2(x[0]),
            Unary { Op: UnaryOp.Log } => Log(x[0], baseTwo: false),
            Unary { Op: UnaryOp.Log2 } => Log(x[0], baseTwo: true),
            Unary { Op: UnaryOp.Sin or UnaryOp.Cos or UnaryOp.Tan } circular => Circular(circular.Op, x[0]),
            Unary { Op: UnaryOp.Asin or UnaryOp.Acos or UnaryOp.Atan } inverse => Inverse(inverse.Op, x[0]),
            Binary { Op: BinaryOp.Pow } => Pow(x[0], x[1]),
            Binary { Op: BinaryOp.Atan2 } => Atan2(x[0], x[1]),
            _ => throw new UnknownNodeException(call),
        };
        return result.ConvertTo(call.Type, ConversionKind.Signed);
    }

    private Expr Clamp(Expr x) =>
        Hold((x < N(-ExponentLimit)).Choose(N(-ExponentLimit), (x > N(ExponentLimit)).Choose(N(ExponentLimit), x)));

    /// <param name="correction">Far smaller than x, and added to it.</param>
    private Expr Exp(Expr x, Expr correction)
    {
        var bounded = Clamp(x);
        var twos = Hold(new Unary(UnaryOp.Round, bounded * N(1 / Math.Log(2))));
        return ScaledExp(
            bounded - twos * N(Ln2High) + (bounded.Is(x).Choose(correction, N(0)) - twos * N(Ln2Low)),
            twos
        );
    }

    private Expr Exp2(Expr x)
    {
        var bounded = Clamp(x);
        var twos = Hold(new Unary(UnaryOp.Round, bounded));
        return ScaledExp((bounded - twos) * N(Ln2High + Ln2Low), twos);
    }

    /// <summary>e^small times 2^twos. It scales in two halves, so that neither factor overflows.</summary>
    private Expr ScaledExp(Expr small, Expr twos)
    {
        var exponent = Hold(twos.ConvertTo(ScalarType.I64, ConversionKind.Signed));
        var half = Hold(exponent >> Whole(1));
        return Polynomial(Hold(small), 14, power => 1 / Factorial(power)) * TwoTo(half) * TwoTo(exponent - half);

        Expr TwoTo(Expr power) => FromBits((power + Whole(Bias)) << Whole(FractionBits));
    }

    private Expr Log(Expr x, bool baseTwo)
    {
        var (twos, high, low) = LogParts(x);
        var ordinary = baseTwo
            ? twos + (high + low) * N(1 / Math.Log(2))
            : twos * N(Ln2High) + (high + (low + twos * N(Ln2Low)));
        return (x > N(0)).Choose(
            IsFinite(x).Choose(ordinary, x),
            x.Is(N(0)).Choose(N(double.NegativeInfinity), N(double.NaN))
        );
    }

    /// <summary>For a finite x above zero, ln x = Twos ln 2 + High + Low, to more bits than an f64 has.</summary>
    private (Expr Twos, Expr High, Expr Low) LogParts(Expr x)
    {
        const int SubnormalShift = 54;
        var subnormal = Hold(x < N(Math.ScaleB(1, -1022)));
        var bits = Hold(Bits(subnormal.Choose(x * N(Math.ScaleB(1, SubnormalShift)), x)));
        var exponent = Hold((bits - Whole(BitConverter.DoubleToInt64Bits(Math.Sqrt(0.5)))) >> Whole(FractionBits));
        var m = Hold(FromBits(bits - (exponent << Whole(FractionBits))));

        // ln m = 2 atanh s, where s = (m - 1) / (m + 1).
        var (above, below) = (Hold(m - N(1)), Hold(m + N(1)));
        var s = Hold(above / below);
        var (product, productError) = ExactProduct(s, below);
        var sError = (above - product - productError - s * (m - (below - N(1)))) / below;
        var square = Hold(s * s);
        var tail = s * square * Polynomial(square, 12, power => 1.0 / (2 * power + 3));
        return (
            Hold(ToReal(exponent) - subnormal.Choose(N(SubnormalShift), N(0))),
            Hold(s + s),
            Hold(N(2) * (sError + tail))
        );
    }

    /// <summary>The rounded product and what it lost, by Dekker's splitting.</summary>
    private (Expr Product, Expr Error) ExactProduct(Expr a, Expr b)
    {
        var product = Hold(a * b);
        var (aHigh, bHigh) = (UpperHalf(a), UpperHalf(b));
        var (aLow, bLow) = (Hold(a - aHigh), Hold(b - bHigh));
        return (product, Hold(aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow));

        Expr UpperHalf(Expr x) => Hold(FromBits(Bits(x) & Whole(-1L << 27)));
    }

    /// <summary>Of a finite size above zero.</summary>
    private Expr PowerOfSize(Expr size, Expr y)
    {
        if (Type == ScalarType.F32)
        {
            return new Unary(UnaryOp.Exp2, y * new Unary(UnaryOp.Log2, size));
        }

        var (twos, high, low) = LogParts(size);
        var whole = Hold(twos * N(Ln2High));
        var rough = Hold(whole + high);
        var rest = Hold(whole - rough + high + (low + twos * N(Ln2Low)));
        var log = Hold(rough + rest);
        var (product, error) = ExactProduct(log, y);
        return Exp(product, error + (rough - log + rest) * y);
    }

    private Expr Pow(Expr x, Expr y)
    {
        var size = Hold(Abs(x));
        var ordinary = PowerOfSize(size, y);

        var extreme = (size > N(1)).Is(y > N(0)).Choose(N(double.PositiveInfinity), N(0));
        var magnitude = Hold(
            size.Is(N(1)).Choose(N(1), (size.Is(N(0)) | !IsFinite(x) | !IsFinite(y)).Choose(extreme, ordinary))
        );
        var yIsWhole = Hold(IsWhole(y));
        var undefined = x.IsNot(x) | y.IsNot(y) | ((x < N(0)) & IsFinite(x) & !yIsWhole);
        var signed = (HasSignBit(x) & yIsWhole & !IsWhole(y * N(0.5))).Choose(-magnitude, magnitude);
        return (x.Is(N(1)) | y.Is(N(0))).Choose(N(1), undefined.Choose(N(double.NaN), signed));

        static Expr IsWhole(Expr value) => new Unary(UnaryOp.Truncate, value).Is(value);
    }
}
