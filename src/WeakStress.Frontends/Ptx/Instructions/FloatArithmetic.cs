using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class FloatArithmetic
{
    public static void Translate(Step step)
    {
        var format = new FloatFormat(step, step.TakeType(TypeKind.Real), step.Take(".ftz"));
        var (rounding, clamp) = (FloatFormat.TakeRounding(step), format.TakeClamp());
        var keepsNaN = step.Opcode is "min" or "max" && step.Take(".NaN");
        if (step.TakeOneOf(".approx", ".full") is not null)
        {
            step.Code.Add(Caveat.FastMaths);
        }

        step.Write(
            format.Type,
            format.Pack(lane =>
                format.Encode(
                    clamp(Compute(format, operand => format.Read(operand, lane), rounding, keepsNaN)),
                    rounding
                )
            )
        );
    }

    private static Exact Compute(FloatFormat format, Func<int, Expr> read, Rounding rounding, bool keepsNaN)
    {
        var step = format.Step;
        var a = read(1);
        var (one, isDirected) = (Constant.Of(a.Type, 1), rounding != Rounding.Nearest);
        return step.Opcode switch
        {
            "add" => isDirected ? Exact.Sum(step.Code, Exact.Wide(a), Exact.Wide(read(2))) : new(a + read(2)),
            "sub" => isDirected ? Exact.Sum(step.Code, Exact.Wide(a), -Exact.Wide(read(2))) : new(a - read(2)),
            "mul" => isDirected ? Exact.Product(step.Code, a, read(2)) : new(a * read(2)),
            "fma" or "mad" => Fused(format, a, read(2), read(3), isDirected),
            "div" => isDirected ? Exact.Quotient(step.Code, a, read(2)) : new(a / read(2)),
            "rcp" => isDirected ? Exact.Quotient(step.Code, one, a) : new(one / a),
            "sqrt" => isDirected ? Exact.Root(step.Code, a) : Of(UnaryOp.Sqrt),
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

    private static Exact Fused(FloatFormat format, Expr a, Expr b, Expr c, bool isDirected)
    {
        var code = format.Step.Code;
        if (format.Type.Kind != TypeKind.Float)
        {
            return new(Exact.Fused(code, a, b, c).RoundToOdd(code));
        }

        return isDirected ? Exact.Fused(code, a, b, c) : new(new FusedMultiplyAdd(a, b, c));
    }
}
