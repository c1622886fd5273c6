using WeakStress.Ir;
using WeakStress.Ir.Maths;
using WeakStress.Spirv;
using static WeakStress.Devices.Vulkan.Emitting.Instructions;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>The float operations that are left once <see cref="SoftwareMath"/> has expanded the others.</summary>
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
            UnaryOp.Exp => new GlslInstruction(Glsl.Exp, x),
            UnaryOp.Exp2 => new GlslInstruction(Glsl.Exp2, x),
            UnaryOp.Log => new GlslInstruction(Glsl.Log, x),
            UnaryOp.Log2 => new GlslInstruction(Glsl.Log2, x),
            UnaryOp.Sin or UnaryOp.Cos or UnaryOp.Tan or UnaryOp.Asin or UnaryOp.Acos or UnaryOp.Atan =>
                throw new InvalidOperationException($"{op} was not expanded."),
            UnaryOp.Not or UnaryOp.PopCount or UnaryOp.LeadingZeros or UnaryOp.TrailingZeros or UnaryOp.ReverseBits =>
                throw new InvalidOperationException($"{op} takes no floats."),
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
            _ => throw new InvalidOperationException($"{op} takes no floats, or was not expanded."),
        };

    public static Expr IsNaN(Expr x) => new CoreInstruction(ScalarType.Bool, Op.IsNan, x);

    /// <summary>lavapipe's RoundEven of doubles gives 1 for 1.5.</summary>
    private static Expr RoundToEven(Expr x)
    {
        var (below, half) = (new Unary(UnaryOp.Floor, x), Constant.Of(0.5));
        var isOdd = new Unary(UnaryOp.Floor, below * half).IsNot(below * half);
        return ((x - below > half) | ((x - below).Is(half) & isOdd)).Choose(new Unary(UnaryOp.Ceiling, x), below);
    }
}
