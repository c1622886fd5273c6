using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>How an instruction's floats lie in registers. Those of 16 bits are worked on as F32.</summary>
/// <param name="Flushes">The instruction has .ftz, so subnormal numbers count as zero.</param>
internal readonly record struct FloatFormat(Step Step, PtxType Type, bool Flushes)
{
    public ScalarType Working => Type.Scalar == ScalarType.F64 ? ScalarType.F64 : ScalarType.F32;

    public static Rounding TakeRounding(Step step) =>
        step.TakeOneOf(".rn", ".rz", ".rm", ".rp") switch
        {
            ".rz" => Rounding.TowardZero,
            ".rm" => Rounding.Down,
            ".rp" => Rounding.Up,
            _ => Rounding.Nearest,
        };

    public Constant Number(double value) => ConstantArithmetic.Real(Working, value);

    public Expr Read(int operand, int lane = 0) => Decode(Step.Read(operand, Type), lane);

    public Expr Decode(Expr stored, int lane = 0) =>
        Flush(Type.Kind == TypeKind.Float ? stored : Widen((stored >>> (16 * lane)) & 0xFFFF));

    /// <summary>One lane as it is stored: a float, or 16 bits.</summary>
    public Expr Encode(Exact value, Rounding rounding)
    {
        if (Type.Kind == TypeKind.Float)
        {
            return Flush(value.Round(Step.Code, Working, rounding));
        }

        var single = Step.Hold(Flush(value.Round(Step.Code, ScalarType.F32, rounding)));
        var bits = single.ConvertTo(ScalarType.I32, ConversionKind.Bits);
        var nearest = Step.Hold(
            Type.Kind == TypeKind.Half
                ? HalfFloats.FromFloat(Step.Code, single)
                : single.Is(single).Choose((bits + 0x7FFF + ((bits >>> 16) & 1)) >>> 16, 0x7FFF)
        );
        return rounding == Rounding.Nearest
            ? nearest
            : Exact.Redirect(nearest, (nearest & 0x8000).IsNot(0), Step.Hold(single - Widen(nearest)), rounding);
    }

    /// <summary>The register's value for lanes that are encoded, the low one first.</summary>
    public Expr Pack(Func<int, Expr> lane) => Type.Lanes == 1 ? lane(0) : lane(0) | (lane(1) << 16);

    /// <summary>Takes .sat or .relu, and gives what it does to a result.</summary>
    public Func<Exact, Exact> TakeClamp()
    {
        var (step, clamp) = (Step, Step.TakeOneOf(".sat", ".relu"));
        return result =>
        {
            if (clamp is null)
            {
                return result;
            }

            var value = step.Hold(result.Value);
            var (zero, one) = (Constant.Of(value.Type, 0), Constant.Of(value.Type, 1));
            var clamped = step.Hold(
                clamp == ".sat"
                    ? (value > zero).Choose(value.Apply(BinaryOp.Min, one), zero)
                    : (value < zero).Choose(zero, value)
            );
            return new Exact(clamped, result.Rest is null ? null : clamped.Is(value).Choose(result.Rest, zero));
        };
    }

    private Expr Widen(Expr bits) =>
        Type.Kind == TypeKind.Half
            ? HalfFloats.ToSingle(Step.Code, bits)
            : (bits << 16).ConvertTo(ScalarType.F32, ConversionKind.Bits);

    private Expr Flush(Expr value)
    {
        if (!Flushes || Working == ScalarType.F64)
        {
            return value;
        }

        var held = Step.Hold(value);
        return (new Unary(UnaryOp.Abs, held) < Number(Math.ScaleB(1, Type.Kind == TypeKind.Half ? -14 : -126))).Choose(
            held * Number(0),
            held
        );
    }
}
