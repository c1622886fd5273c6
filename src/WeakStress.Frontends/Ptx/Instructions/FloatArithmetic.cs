using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class FloatArithmetic
{
    public static void Translate(Step step)
    {
        var format = new FloatFormat(step, step.TakeType(TypeKind.Real), step.Take(".ftz"));
        var (rounding, clamp) = (Exact.TakeRounding(step), format.TakeClamp());
        var keepsNaN = step.Opcode is "min" or "max" && step.Take(".NaN");
        step.TakeOneOf(".approx", ".full");
        step.Write(
            format.Type,
            format.Pack(lane =>
                format.Encode(clamp(Compute(step, operand => format.Read(operand, lane), rounding, keepsNaN)), rounding)
            )
        );
    }

    private static Exact Compute(Step step, Func<int, Expr> read, Rounding rounding, bool keepsNaN)
    {
        var a = read(1);
        var (one, isDirected) = (Constant.Of(a.Type, 1), rounding != Rounding.Nearest);
        return step.Opcode switch
        {
            "add" => isDirected ? Exact.Sum(step, Exact.Wide(a), Exact.Wide(read(2))) : new(a + read(2)),
            "sub" => isDirected ? Exact.Sum(step, Exact.Wide(a), -Exact.Wide(read(2))) : new(a - read(2)),
            "mul" => isDirected ? Exact.Product(step, a, read(2)) : new(a * read(2)),
            "fma" or "mad" => Exact.Fused(step, a, read(2), read(3), rounding),
            "div" => isDirected ? Quotient(step, a, read(2)) : new(a / read(2)),
            "rcp" => isDirected ? Quotient(step, one, a) : new(one / a),
            "sqrt" => isDirected ? Root(step, a) : Of(UnaryOp.Sqrt),
            "rsqrt" => new(one / Of(UnaryOp.Sqrt).Value),
            "abs" => Of(UnaryOp.Abs),
            "neg" => Of(UnaryOp.Negate),
            "sin" => Of(UnaryOp.Sin),
            "cos" => Of(UnaryOp.Cos),
            "lg2" => Of(UnaryOp.Log2),
            "ex2" => Of(UnaryOp.Exp2),
            "tanh" => new(MathRoutines.Apply(step.Code, "tanh", a)!),
            "copysign" => new(MathRoutines.Apply(step.Code, "copysign", read(2), a)!),
            _ => Extreme(step.Hold(a), step.Hold(read(2))),
        };

        Exact Of(UnaryOp op) => new(new Unary(op, a));

        Exact Extreme(Expr x, Expr y)
        {
            var extreme = x.Apply(step.Opcode == "min" ? BinaryOp.Min : BinaryOp.Max, y);
            return new(keepsNaN ? (x.Is(x) & y.Is(y)).Choose(extreme, x + y) : extreme);
        }
    }

    private static Exact Quotient(Step step, Expr dividend, Expr divisor)
    {
        var (a, b) = (step.Hold(Exact.Wide(dividend)), step.Hold(Exact.Wide(divisor)));
        var quotient = step.Hold(a / b);
        return new Exact(quotient, Exact.Fused(step, -quotient, b, a, Rounding.Nearest).Value / b);
    }

    private static Exact Root(Step step, Expr square)
    {
        var a = step.Hold(Exact.Wide(square));
        var root = step.Hold(new Unary(UnaryOp.Sqrt, a));
        return new Exact(root, Exact.Fused(step, -root, root, a, Rounding.Nearest).Value / (root + root));
    }
}
