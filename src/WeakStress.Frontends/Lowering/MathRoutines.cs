using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Lowering;

/// <summary>The maths library of C, CUDA and OpenCL on F32 and F64, in terms of the kernel language's operators.</summary>
internal sealed partial class MathRoutines
{
    private readonly KernelBuilder code;
    private readonly ScalarType type;

    private MathRoutines(KernelBuilder code, ScalarType type) => (this.code, this.type) = (code, type);

    private ScalarType BitsType => type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64;

    private int FractionBits => type == ScalarType.F32 ? 23 : 52;

    private int Bias => type == ScalarType.F32 ? 127 : 1023;

    /// <summary>
    /// The function that C knows by this name for doubles, or null. The first argument is a float, and so are the others
    /// but for exponents, which are I32. Tests such as isnan give a Bool.
    /// </summary>
    public static Expr? Apply(KernelBuilder code, string name, params IReadOnlyList<Expr> arguments)
    {
        var routines = new MathRoutines(code, arguments[0].Type);
        return arguments.Select(routines.Hold).ToList() switch
        {
            [var x] => routines.Elementary(name, x) ?? routines.Classify(name, x) ?? routines.Special(name, x),
            [var x, var y] => y.Type == x.Type ? routines.OfTwo(name, x, y) : routines.WithExponent(name, x, y),
            [var x, var y, var z] when name is "fma" or "mad" => (x * y) + z,
            _ => null,
        };
    }

    private static Unary Abs(Expr x) => new(UnaryOp.Abs, x);

    private static Unary Exp(Expr x) => new(UnaryOp.Exp, x);

    private static Unary Log(Expr x) => new(UnaryOp.Log, x);

    private static Unary Sqrt(Expr x) => new(UnaryOp.Sqrt, x);

    private static Unary Truncate(Expr x) => new(UnaryOp.Truncate, x);

    private static Unary Nearest(Expr x) => new(UnaryOp.Round, x);

    private Expr Hold(Expr value) => value is Constant or Variable ? value : code.Let("partial", value);

    private Constant N(double value) => ConstantArithmetic.Real(type, value);

    private Constant Whole(long value) => Constant.Of(BitsType, value);

    private Expr Bits(Expr x) => x.ConvertTo(BitsType, ConversionKind.Bits);

    private Expr Real(Expr bits) => bits.ConvertTo(type, ConversionKind.Bits);

    private Expr IsFinite(Expr x) => Abs(x) < N(double.PositiveInfinity);

    private Expr CopySign(Expr size, Expr sign) => Real(Bits(Abs(size)) | (Bits(sign) & Bits(N(-0.0))));

    private Expr? Elementary(string name, Expr x) =>
        name switch
        {
            "fabs" => Abs(x),
            "floor" => new Unary(UnaryOp.Floor, x),
            "ceil" => new Unary(UnaryOp.Ceiling, x),
            "trunc" => Truncate(x),
            "rint" or "nearbyint" => Nearest(x),
            "round" => (Abs(x - Truncate(x)) >= N(0.5)).Choose(Truncate(x) + CopySign(N(1), x), Truncate(x)),
            "sqrt" => Sqrt(x),
            "rsqrt" => N(1) / Sqrt(x),
            "recip" => N(1) / x,
            "cbrt" => CubeRoot(x),
            "rcbrt" => N(1) / CubeRoot(x),
            "exp" => Exp(x),
            "exp2" => new Unary(UnaryOp.Exp2, x),
            "exp10" => N(10).Apply(BinaryOp.Pow, x),
            "expm1" => ExpMinusOne(x),
            "log" => Log(x),
            "log2" => new Unary(UnaryOp.Log2, x),
            "log10" => Log(x) / N(Math.Log(10)),
            "log1p" => LogOnePlus(x),
            "sin" => new Unary(UnaryOp.Sin, x),
            "cos" => new Unary(UnaryOp.Cos, x),
            "tan" => new Unary(UnaryOp.Tan, x),
            "asin" => new Unary(UnaryOp.Asin, x),
            "acos" => new Unary(UnaryOp.Acos, x),
            "atan" => new Unary(UnaryOp.Atan, x),
            "sinpi" or "cospi" or "tanpi" => Elementary(name[..3], (x - (N(2) * Nearest(x * N(0.5)))) * N(Math.PI)),
            "asinpi" or "acospi" or "atanpi" => Elementary(name[..4], x)! / N(Math.PI),
            "sinh" when Hold(ExpMinusOne(Hold(Abs(x)))) is var e => CopySign(
                N(0.5) * (e + IsFinite(e).Choose(e / (e + N(1)), e)),
                x
            ),
            "cosh" => N(0.5) * (Exp(x) + Exp(-x)),
            "tanh" when Hold(ExpMinusOne(Hold(N(-2) * Abs(x)))) is var e => CopySign(e / (e + N(2)), x),
            "asinh" => CopySign(
                (Abs(x) > N(1e9)).Choose(
                    Log(Abs(x)) + N(Math.Log(2)),
                    LogOnePlus(Hold(Abs(x) + (x * x / (N(1) + Sqrt((x * x) + N(1))))))
                ),
                x
            ),
            "acosh" => Log(x + (Sqrt(x - N(1)) * Sqrt(x + N(1)))),
            "atanh" => N(0.5) * LogOnePlus(Hold(N(2) * x / (N(1) - x))),
            "degrees" => x * N(180 / Math.PI),
            "radians" => x * N(Math.PI / 180),
            "saturate" => x.Apply(BinaryOp.Max, N(0)).Apply(BinaryOp.Min, N(1)),
            "sign" => (x > N(0)).Choose(N(1), (x < N(0)).Choose(N(-1), x.Is(x).Choose(x, N(0)))),
            _ => null,
        };

    private Expr? Classify(string name, Expr x) =>
        name switch
        {
            "isnan" => x.IsNot(x),
            "isinf" => Abs(x).Is(N(double.PositiveInfinity)),
            "isfinite" => IsFinite(x),
            "isnormal" => IsFinite(x) & (Abs(x) >= N(Math.ScaleB(1, 1 - Bias))),
            "signbit" => Bits(x) < Whole(0),
            "ilogb" => x.Is(N(0)).Choose(int.MinValue, IsFinite(x).Choose(ExponentOf(x), int.MaxValue)),
            "logb" => x.Is(N(0))
                .Choose(
                    N(double.NegativeInfinity),
                    IsFinite(x).Choose(ExponentOf(x).ConvertTo(type, ConversionKind.Signed), Abs(x))
                ),
            _ => null,
        };

    private Expr? OfTwo(string name, Expr x, Expr y) =>
        name switch
        {
            "fmin" => x.Apply(BinaryOp.Min, y),
            "fmax" => x.Apply(BinaryOp.Max, y),
            "pow" or "powr" => x.Apply(BinaryOp.Pow, y),
            "atan2" => x.Apply(BinaryOp.Atan2, y),
            "atan2pi" => x.Apply(BinaryOp.Atan2, y) / N(Math.PI),
            "divide" or "fdivide" => x / y,
            "copysign" => CopySign(x, y),
            "fdim" => (x <= y).Choose(N(0), x - y),
            "fmod" => Modulo(x, y),
            "remainder" => Remainder(x, y),
            "hypot" => Hypotenuse(x, y),
            "rhypot" => N(1) / Hypotenuse(x, y),
            "maxmag" => (Abs(x) > Abs(y)).Choose(x, (Abs(y) > Abs(x)).Choose(y, x.Apply(BinaryOp.Max, y))),
            "minmag" => (Abs(x) < Abs(y)).Choose(x, (Abs(y) < Abs(x)).Choose(y, x.Apply(BinaryOp.Min, y))),
            "nextafter" => (x.IsNot(x) | y.IsNot(y)).Choose(
                x + y,
                x.Is(y)
                    .Choose(
                        y,
                        x.Is(N(0))
                            .Choose(
                                CopySign(Real(Whole(1)), y),
                                Real(Bits(x) + (x < y).Is(x > N(0)).Choose(Whole(1), Whole(-1)))
                            )
                    )
            ),
            _ => null,
        };

    private Expr? WithExponent(string name, Expr x, Expr n) =>
        name switch
        {
            "ldexp" or "scalbn" => Scale(x, n),
            "pown" => x.Apply(BinaryOp.Pow, n.ConvertTo(type, ConversionKind.Signed)),
            "rootn" when N(1) / n.ConvertTo(type, ConversionKind.Signed) is var power => (n & 1)
                .Is(0)
                .Choose(x.Apply(BinaryOp.Pow, power), CopySign(Abs(x).Apply(BinaryOp.Pow, power), x)),
            _ => null,
        };

    // Dividing by what the rounded intermediate really stands for cancels its rounding error, as Kahan showed.
    private Expr ExpMinusOne(Expr x)
    {
        var e = Hold(Exp(x));
        return (Abs(x) < N(1)).Choose(e.Is(N(1)).Choose(x, (e - N(1)) * x / Log(e)), e - N(1));
    }

    private Expr LogOnePlus(Expr x)
    {
        var sum = Hold(x + N(1));
        return (Abs(x) < N(1)).Choose(sum.Is(N(1)).Choose(x, Log(sum) * x / (sum - N(1))), Log(sum));
    }

    /// <summary>One Newton step makes up for a third not being a float.</summary>
    private Expr CubeRoot(Expr x)
    {
        var root = Hold(CopySign(Abs(x).Apply(BinaryOp.Pow, N(1.0 / 3)), x));
        return (IsFinite(x) & x.IsNot(N(0))).Choose(root - ((root - (x / (root * root))) / N(3)), x);
    }

    /// <summary>Scales by a power of two, which is exact, where the squares would overflow or vanish.</summary>
    private Expr Hypotenuse(Expr x, Expr y)
    {
        var larger = Hold(Abs(x).Apply(BinaryOp.Max, Abs(y)));
        var (far, step) = (Math.ScaleB(1, Bias * 2 / 5), Math.ScaleB(1, Bias * 7 / 10));
        var scale = Hold((larger > N(far)).Choose(N(1 / step), (larger < N(1 / far)).Choose(N(step), N(1))));
        var (a, b) = (Hold(x * scale), Hold(y * scale));
        return Sqrt((a * a) + (b * b)) / scale;
    }
}
