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
        var extreme = step.Opcode is "min" or "max"
            ? new Extreme(
                step.Take(".NaN"),
                step.Take(".abs"),
                format.Working == ScalarType.F32 && step.Take(".xorsign")
            )
            : default;
        var mixes =
            step.Opcode is "add" or "sub" or "fma"
            && format.Type == PtxType.F32
            && step.Has(TypeKind.Half | TypeKind.BrainFloat);

        // In mixed precision, only the last operand is an F32.
        var leading = mixes ? format with { Type = step.TakeType(TypeKind.Real, 16, 16) } : format;
        if (step.TakeOneOf(".approx", ".full") is not null)
        {
            step.Code.Add(Caveat.FastMaths);
        }

        step.Write(
            format.Type,
            format.Pack(lane =>
                format.Encode(
                    clamp(
                        Compute(
                            format,
                            operand => (operand < step.OperandCount - 1 ? leading : format).Read(operand, lane),
                            rounding,
                            extreme
                        )
                    ),
                    rounding
                )
            )
        );
    }

    public static void OnPairOfSingles(Step step)
    {
        var format = new FloatFormat(step, PtxType.F32, step.Take(".ftz"));
        var rounding = FloatFormat.TakeRounding(step);
        step.Write(PtxType.U64, Result(0) | (Result(1) << Constant.Of(32L)));

        Expr Result(int lane) =>
            format
                .Encode(Compute(format, operand => Read(operand, lane), rounding, default), rounding)
                .ConvertTo(ScalarType.I32, ConversionKind.Bits)
                .Widened();

        Expr Read(int operand, int lane) =>
            format.Decode(
                Conversions
                    .Unpack(step.Read(operand, PtxType.U64), PtxType.U32, lane)
                    .ConvertTo(ScalarType.F32, ConversionKind.Bits)
            );
    }

    private static Exact Compute(FloatFormat format, Func<int, Expr> read, Rounding rounding, Extreme extreme)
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
            _ when step.OperandCount == 4 => new(extreme.Of(step, extreme.Of(step, a, read(2)), read(3))),
            _ => new(extreme.Of(step, a, read(2))),
        };

        Exact Of(UnaryOp op) => new(new Unary(op, a));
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

    /// <summary>The modifiers of min and max.</summary>
    private readonly record struct Extreme(bool KeepsNaN, bool OfMagnitudes, bool XorsSigns)
    {
        public Expr Of(Step step, Expr left, Expr right)
        {
            var (a, b) = (step.Hold(left), step.Hold(right));
            var op = step.Opcode == "min" ? BinaryOp.Min : BinaryOp.Max;
            var result = OfMagnitudes ? new Unary(UnaryOp.Abs, a).Apply(op, new Unary(UnaryOp.Abs, b)) : a.Apply(op, b);
            if (XorsSigns)
            {
                var signs =
                    a.ConvertTo(ScalarType.I32, ConversionKind.Bits) ^ b.ConvertTo(ScalarType.I32, ConversionKind.Bits);
                result = (signs < 0).Choose(-result, result);
            }

            return KeepsNaN ? (a.Is(a) & b.Is(b)).Choose(result, a + b) : result;
        }
    }
}
