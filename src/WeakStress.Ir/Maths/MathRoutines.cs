using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

/// <summary>The maths library of C, CUDA, OpenCL and GLSL on F32 and F64, in terms of the kernel language's operators.</summary>
internal sealed partial class MathRoutines : FloatCode
{
    private MathRoutines(KernelBuilder builder, ScalarType floats)
        : base(builder, floats) { }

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
            [var x, var y, var z] => routines.OfThree(name, x, y, z),
            _ => null,
        };
    }

    /// <summary>A function of one float that has two results, or null. The one that C returns comes first.</summary>
    public static Expr[]? Split(KernelBuilder code, string name, Expr x) =>
        new MathRoutines(code, x.Type).Split(name, code.Hold(x));

    private static Unary Exp(Expr x) => new(UnaryOp.Exp, x);

    private static Unary Log(Expr x) => new(UnaryOp.Log, x);

    private static Unary Sqrt(Expr x) => new(UnaryOp.Sqrt, x);

    private static Unary Truncate(Expr x) => new(UnaryOp.Truncate, x);

    private static Unary Nearest(Expr x) => new(UnaryOp.Round, x);

    private Expr CopySign(Expr size, Expr sign) => FromBits(Bits(Abs(size)) | (Bits(sign) & Bits(N(-0.0))));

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
            "nan" => N(double.NaN),
            "recip" => N(1) / x,
            "cbrt" => CubeRoot(x),
            "rcbrt" => N(1) / CubeRoot(x),
            "exp" => Exp(x),
            "exp2" => new Unary(UnaryOp.Exp2, x),
            "exp10" => N(10).Apply(BinaryOp.Pow, x),
            "expm1" => ExpMinusOne(x),
            "log" => Log(x),
            "log2" => new Unary(UnaryOp.Log2, x),
            "log10" => CommonLog(x),
            "log1p" => LogOnePlus(x),
            "sin" => new Unary(UnaryOp.Sin, x),
            "cos" => new Unary(UnaryOp.Cos, x),
            "tan" => new Unary(UnaryOp.Tan, x),
            "asin" => new Unary(UnaryOp.Asin, x),
            "acos" => new Unary(UnaryOp.Acos, x),
            "atan" => new Unary(UnaryOp.Atan, x),
            "sinpi" => SinPi(x),
            "cospi" => new Unary(UnaryOp.Sin, (N(0.5) - Abs(WithinOneTurn(x))) * N(Math.PI)),
            "tanpi" => SinPi(x) / Elementary("cospi", x)!,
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
            "signbit" => HasSignBit(x),
            "ilogb" => x.Is(N(0)).Choose(int.MinValue, IsFinite(x).Choose(ExponentOf(x), int.MaxValue)),
            "logb" => x.Is(N(0))
                .Choose(
                    N(double.NegativeInfinity),
                    IsFinite(x).Choose(ExponentOf(x).ConvertTo(Type, ConversionKind.Signed), Abs(x))
                ),
            _ => null,
        };

    private Expr? OfTwo(string name, Expr x, Expr y) =>
        name switch
        {
            "isequal" => x.Is(y),
            "isnotequal" => x.IsNot(y),
            "isgreater" => x > y,
            "isgreaterequal" => x >= y,
            "isless" => x < y,
            "islessequal" => x <= y,
            "islessgreater" => (x < y) | (x > y),
            "isordered" => x.Is(x) & y.Is(y),
            "isunordered" => x.IsNot(x) | y.IsNot(y),
            "step" => (y < x).Choose(N(0), N(1)),
            "fmin" => x.Apply(BinaryOp.Min, y),
            "fmax" => x.Apply(BinaryOp.Max, y),
            "pow" => x.Apply(BinaryOp.Pow, y),
            "powr" => (x < N(0)).Choose(N(double.NaN), x.Apply(BinaryOp.Pow, y)),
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
                                CopySign(FromBits(Whole(1)), y),
                                FromBits(Bits(x) + (x < y).Is(x > N(0)).Choose(Whole(1), Whole(-1)))
                            )
                    )
            ),
            _ => null,
        };

    private Expr? OfThree(string name, Expr x, Expr y, Expr z) =>
        name switch
        {
            "fma" => new FusedMultiplyAdd(x, y, z),

            // For halves, whose product an F32 holds exactly. The caller's rounding to a half is then the only one that counts.
            "fma_to_odd" => Exact.Sum(Code, x * y, z).RoundToOdd(Code),

            // OpenCL lets it round either way.
            "mad" => (x * y) + z,
            "mix" => x + ((y - x) * z),
            "smoothstep" => SmoothStep(Hold(Elementary("saturate", (z - x) / (y - x))!)),
            _ => null,
        };

    private Expr SmoothStep(Expr t) => t * t * (N(3) - (N(2) * t));

    private Expr[]? Split(string name, Expr x)
    {
        switch (name)
        {
            case "sincos":
                return [Elementary("sin", x)!, Elementary("cos", x)!];
            case "sincospi":
                return [Elementary("sinpi", x)!, Elementary("cospi", x)!];
            case "modf":
                return [CopySign(Classify("isinf", x)!.Choose(N(0), x - Truncate(x)), x), Truncate(x)];
            case "fract":
                var floor = Hold(new Unary(UnaryOp.Floor, x));
                var belowOne = N(1 - Math.ScaleB(1, -FractionBits - 1));
                return [IsFinite(x).Choose((x - floor).Apply(BinaryOp.Min, belowOne), x.Is(x).Choose(N(0), x)), floor];
            case "frexp":
                var exponent = Hold((IsFinite(x) & x.IsNot(N(0))).Choose(ExponentOf(x) + 1, 0));
                return [Scale(x, -exponent), exponent];
            default:
                return null;
        }
    }

    private Expr? WithExponent(string name, Expr x, Expr n) =>
        name switch
        {
            "ldexp" or "scalbn" => Scale(x, n),
            "pown" => x.Apply(BinaryOp.Pow, n.ConvertTo(Type, ConversionKind.Signed)),
            "rootn" when N(1) / n.ConvertTo(Type, ConversionKind.Signed) is var power => (n & 1)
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

    /// <summary>From -1 to 1, in half turns.</summary>
    private Expr WithinOneTurn(Expr x) => Hold(x - (N(2) * Nearest(x * N(0.5))));

    /// <summary>Folded before it is multiplied by pi, so that whole numbers give 0.</summary>
    private Expr SinPi(Expr x)
    {
        var angle = WithinOneTurn(x);
        var folded = Hold((Abs(angle) > N(0.5)).Choose(CopySign(N(1), angle) - angle, angle));
        return folded.Is(N(0)).Choose(CopySign(N(0), x), new Unary(UnaryOp.Sin, folded * N(Math.PI)));
    }

    /// <summary>Whole for a power of ten, since code counts digits with it.</summary>
    private Expr CommonLog(Expr x)
    {
        var rough = Hold(Log(x) / N(Math.Log(10)));
        return N(10).Apply(BinaryOp.Pow, Nearest(rough)).Is(x).Choose(Nearest(rough), rough);
    }
}
