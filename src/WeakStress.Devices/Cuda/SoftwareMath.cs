using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Cuda;

/// <summary>
/// Exponentials, logarithms and powers from basic arithmetic. PTX has only rough f32 forms of them,
/// and NVIDIA's library comes with the toolkit, which we do without. All work is in f64.
/// </summary>
internal sealed partial class SoftwareMath
{
    // The high part has 32 bits, so that its product with any exponent is exact.
    private const double Ln2High = 0.6931471803691238;
    private const double Ln2Low = 1.9082149292705877e-10;

    /// <summary>Past this, e^x and 2^x are both zero or infinite.</summary>
    private const double ExponentLimit = 1100;

    private const int FractionBits = 52;
    private const long FractionMask = (1L << FractionBits) - 1;
    private const long ExponentBias = 1023;

    private readonly KernelBuilder steps = new();

    /// <summary>Computes each such function in statements before the one that uses it.</summary>
    public static Kernel Expand(Kernel kernel)
    {
        var math = new SoftwareMath();
        return kernel with { Body = kernel.Body.Rewrite(statement => math.steps.Capture(() => math.Add(statement))) };
    }

    private static Constant Real(double value) => Constant.Of(value);

    private static Constant Whole(long value) => Constant.Of(value);

    private static Unary Abs(Expr x) => new(UnaryOp.Abs, x);

    private static Expr BitsOf(Expr x) => x.ConvertTo(ScalarType.I64, ConversionKind.Bits);

    private static Expr FromBits(Expr bits) => bits.ConvertTo(ScalarType.F64, ConversionKind.Bits);

    private static Expr ToReal(Expr x) => x.ConvertTo(ScalarType.F64, ConversionKind.Signed);

    private static Expr HasSignBit(Expr x) => BitsOf(x) < Whole(0);

    private static Expr IsFinite(Expr x) => Abs(x) < Real(double.PositiveInfinity);

    private static double Factorial(int n) => n < 2 ? 1 : n * Factorial(n - 1);

    private static Expr Polynomial(Variable x, int terms, Func<int, double> coefficient) =>
        Enumerable
            .Range(0, terms - 1)
            .Reverse()
            .Aggregate((Expr)Real(coefficient(terms - 1)), (sum, power) => sum * x + Real(coefficient(power)));

    private void Add(Statement statement) => steps.Add(statement.WithOperands(operand => operand.Rewrite(Replace)));

    private Variable Let(Expr value) => value as Variable ?? steps.Let("math", value);

    private Expr Replace(Expr expr)
    {
        var result = expr switch
        {
            Unary { Op: UnaryOp.Exp } call => Exp(Argument(call.Operand), Real(0)),
            Unary { Op: UnaryOp.Exp2 } call => Exp2(Argument(call.Operand)),
            Unary { Op: UnaryOp.Log or UnaryOp.Log2 } call => Log(
                Argument(call.Operand),
                baseTwo: call.Op == UnaryOp.Log2
            ),
            Unary { Op: UnaryOp.Sin or UnaryOp.Cos or UnaryOp.Tan } call => Circular(call.Op, Argument(call.Operand)),
            Unary { Op: UnaryOp.Asin or UnaryOp.Acos or UnaryOp.Atan } call => Inverse(call.Op, Argument(call.Operand)),
            Binary { Op: BinaryOp.Pow } call => Pow(Argument(call.Left), Argument(call.Right)),
            Binary { Op: BinaryOp.Atan2 } call => Atan2(Argument(call.Left), Argument(call.Right)),
            _ => null,
        };
        return result is null ? expr : Let(result.ConvertTo(expr.Type, ConversionKind.Signed));

        Variable Argument(Expr operand) => Let(ToReal(operand));
    }

    private Variable Clamp(Variable x) =>
        Let(
            (x < Real(-ExponentLimit)).Choose(
                Real(-ExponentLimit),
                (x > Real(ExponentLimit)).Choose(Real(ExponentLimit), x)
            )
        );

    /// <param name="correction">Far smaller than x, and added to it.</param>
    private Expr Exp(Variable x, Expr correction)
    {
        var bounded = Clamp(x);
        var twos = Let(new Unary(UnaryOp.Round, bounded * Real(1 / Math.Log(2))));
        return ScaledExp(
            bounded - twos * Real(Ln2High) + (bounded.Is(x).Choose(correction, Real(0)) - twos * Real(Ln2Low)),
            twos
        );
    }

    private Expr Exp2(Variable x)
    {
        var bounded = Clamp(x);
        var twos = Let(new Unary(UnaryOp.Round, bounded));
        return ScaledExp((bounded - twos) * Real(Ln2High + Ln2Low), twos);
    }

    /// <summary>e^small times 2^twos. It scales in two halves, so that neither factor overflows.</summary>
    private Expr ScaledExp(Expr small, Variable twos)
    {
        var exponent = Let(twos.ConvertTo(ScalarType.I64, ConversionKind.Signed));
        var half = Let(exponent >> Whole(1));
        return Polynomial(Let(small), 14, power => 1 / Factorial(power)) * TwoTo(half) * TwoTo(exponent - half);

        static Expr TwoTo(Expr power) => FromBits((power + Whole(ExponentBias)) << Whole(FractionBits));
    }

    private Expr Log(Variable x, bool baseTwo)
    {
        var (twos, high, low) = LogParts(x);
        var ordinary = baseTwo
            ? twos + (high + low) * Real(1 / Math.Log(2))
            : twos * Real(Ln2High) + (high + (low + twos * Real(Ln2Low)));
        return (x > Real(0)).Choose(
            IsFinite(x).Choose(ordinary, x),
            x.Is(Real(0)).Choose(Real(double.NegativeInfinity), Real(double.NaN))
        );
    }

    /// <summary>For a finite x above zero, ln x = Twos ln 2 + High + Low, to more bits than an f64 has.</summary>
    private (Variable Twos, Variable High, Variable Low) LogParts(Variable x)
    {
        const int SubnormalShift = 54;
        var subnormal = Let(x < Real(Math.ScaleB(1, -1022)));
        var bits = Let(BitsOf(subnormal.Choose(x * Real(Math.ScaleB(1, SubnormalShift)), x)));
        var exponent = Let((bits - Whole(BitConverter.DoubleToInt64Bits(Math.Sqrt(0.5)))) >> Whole(FractionBits));
        var m = Let(FromBits(bits - (exponent << Whole(FractionBits))));

        // ln m = 2 atanh s, where s = (m - 1) / (m + 1).
        var (above, below) = (Let(m - Real(1)), Let(m + Real(1)));
        var s = Let(above / below);
        var (product, productError) = ExactProduct(s, below);
        var sError = (above - product - productError - s * (m - (below - Real(1)))) / below;
        var square = Let(s * s);
        var tail = s * square * Polynomial(square, 12, power => 1.0 / (2 * power + 3));
        return (
            Let(ToReal(exponent) - subnormal.Choose(Real(SubnormalShift), Real(0))),
            Let(s + s),
            Let(Real(2) * (sError + tail))
        );
    }

    /// <summary>The rounded product and what it lost, by Dekker's splitting.</summary>
    private (Variable Product, Variable Error) ExactProduct(Variable a, Variable b)
    {
        var product = Let(a * b);
        var (aHigh, bHigh) = (UpperHalf(a), UpperHalf(b));
        var (aLow, bLow) = (Let(a - aHigh), Let(b - bHigh));
        return (product, Let(aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow));

        Variable UpperHalf(Variable x) => Let(FromBits(BitsOf(x) & Whole(-1L << 27)));
    }

    private Expr Pow(Variable x, Variable y)
    {
        var size = Let(Abs(x));
        var (twos, high, low) = LogParts(size);
        var whole = Let(twos * Real(Ln2High));
        var rough = Let(whole + high);
        var rest = Let(whole - rough + high + (low + twos * Real(Ln2Low)));
        var log = Let(rough + rest);
        var (product, error) = ExactProduct(log, y);
        var ordinary = Exp(product, error + (rough - log + rest) * y);

        var extreme = (size > Real(1)).Is(y > Real(0)).Choose(Real(double.PositiveInfinity), Real(0));
        var magnitude = Let(
            size.Is(Real(1)).Choose(Real(1), (size.Is(Real(0)) | !IsFinite(x) | !IsFinite(y)).Choose(extreme, ordinary))
        );
        var yIsWhole = Let(IsWhole(y));
        var undefined = x.IsNot(x) | y.IsNot(y) | ((x < Real(0)) & IsFinite(x) & !yIsWhole);
        var signed = (HasSignBit(x) & yIsWhole & !IsWhole(y * Real(0.5))).Choose(-magnitude, magnitude);
        return (x.Is(Real(1)) | y.Is(Real(0))).Choose(Real(1), undefined.Choose(Real(double.NaN), signed));

        static Expr IsWhole(Expr value) => new Unary(UnaryOp.Truncate, value).Is(value);
    }
}
