using WeakStress.Ir;
using WeakStress.Spirv;
using static WeakStress.Devices.Vulkan.Emitting.Instructions;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>Float operations, with C's results for the inputs that GLSL.std.450 leaves undefined.</summary>
internal static class FloatMaths
{
    public static Expr Expand(UnaryOp op, Expr x) =>
        op switch
        {
            UnaryOp.Negate => Core(Op.FNegate, x),
            UnaryOp.Abs => new GlslInstruction(Glsl.FAbs, x),
            UnaryOp.Floor => new GlslInstruction(Glsl.Floor, x),
            UnaryOp.Ceiling => new GlslInstruction(Glsl.Ceil, x),
            UnaryOp.Truncate => new GlslInstruction(Glsl.Trunc, x),
            UnaryOp.Round => x.Type == ScalarType.F64 ? RoundToEven(x) : new GlslInstruction(Glsl.RoundEven, x),
            UnaryOp.Sqrt => new GlslInstruction(Glsl.Sqrt, x),
            UnaryOp.Asin => x.Apply(BinaryOp.Atan2, OtherSide(x)),
            UnaryOp.Acos => OtherSide(x).Apply(BinaryOp.Atan2, x),
            _ when x.Type == ScalarType.F64 => DoubleSeries.Expand(op, x),
            UnaryOp.Exp => new GlslInstruction(Glsl.Exp, x),
            UnaryOp.Exp2 => new GlslInstruction(Glsl.Exp2, x),
            UnaryOp.Log => new GlslInstruction(Glsl.Log, x),
            UnaryOp.Log2 => new GlslInstruction(Glsl.Log2, x),
            UnaryOp.Sin => new GlslInstruction(Glsl.Sin, x),
            UnaryOp.Cos => new GlslInstruction(Glsl.Cos, x),
            UnaryOp.Tan => new GlslInstruction(Glsl.Tan, x),
            _ => new GlslInstruction(Glsl.Atan, x),
        };

    public static Expr Expand(BinaryOp op, Expr x, Expr y) =>
        op switch
        {
            BinaryOp.Add => Core(Op.FAdd, x, y),
            BinaryOp.Sub => Core(Op.FSub, x, y),
            BinaryOp.Mul => Core(Op.FMul, x, y),
            BinaryOp.Div => Core(Op.FDiv, x, y),
            BinaryOp.Min => new GlslInstruction(Glsl.NMin, x, y),
            BinaryOp.Max => new GlslInstruction(Glsl.NMax, x, y),
            BinaryOp.Pow => Pow(x, y),
            _ => Atan2(x, y),
        };

    public static Constant Real(ScalarType type, double value) =>
        type == ScalarType.F32 ? Constant.Of((float)value) : Constant.Of(value);

    public static Expr IsNaN(Expr x) => new CoreInstruction(ScalarType.Bool, Op.IsNan, x);

    public static Expr Abs(Expr x) => new Unary(UnaryOp.Abs, x);

    private static Expr HasSign(Expr x)
    {
        var integer = x.Type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64;
        return x.ConvertTo(integer, ConversionKind.Bits) < Constant.Of(integer, 0);
    }

    /// <summary>The other leg of a right triangle whose longest side is 1.</summary>
    private static Unary OtherSide(Expr x) => new(UnaryOp.Sqrt, (Real(x.Type, 1) - x) * (Real(x.Type, 1) + x));

    /// <summary>lavapipe's RoundEven of doubles gives 1 for 1.5.</summary>
    private static Expr RoundToEven(Expr x)
    {
        var (below, half) = (new Unary(UnaryOp.Floor, x), Real(x.Type, 0.5));
        var isOdd = new Unary(UnaryOp.Floor, below * half).IsNot(below * half);
        return ((x - below > half) | ((x - below).Is(half) & isOdd)).Choose(new Unary(UnaryOp.Ceiling, x), below);
    }

    private static Expr Pow(Expr x, Expr y)
    {
        var (zero, one, size) = (Real(x.Type, 0), Real(x.Type, 1), Abs(x));
        var power = size.Is(one).Choose(one, new Unary(UnaryOp.Exp2, y * new Unary(UnaryOp.Log2, size)));
        var isOdd = IsWhole(y) & !IsWhole(y * Real(x.Type, 0.5));
        var hasNoValue = (x < zero) & (size < Real(x.Type, double.PositiveInfinity)) & !IsWhole(y);
        return y.Is(zero)
            .Choose(one, hasNoValue.Choose(Real(x.Type, double.NaN), (HasSign(x) & isOdd).Choose(-power, power)));

        static Expr IsWhole(Expr value) => new Unary(UnaryOp.Truncate, value).Is(value);
    }

    private static Expr Atan2(Expr y, Expr x)
    {
        var (rise, run) = (Abs(y), Abs(x));
        var isSteep = rise > run;
        var slope = isSteep.Choose(run, rise) / isSteep.Choose(rise, run);
        var flat = new Unary(
            UnaryOp.Atan,
            rise.Is(Real(x.Type, 0)).Choose(rise, rise.Is(run).Choose(Real(x.Type, 1), slope))
        );
        var acute = isSteep.Choose(Real(x.Type, Math.PI / 2) - flat, flat);
        var angle = HasSign(x).Choose(Real(x.Type, Math.PI) - acute, acute);
        return (IsNaN(x) | IsNaN(y)).Choose(x + y, HasSign(y).Choose(-angle, angle));
    }
}
