using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>How an instruction's floats lie in registers. Those narrower than F32 are worked on as F32.</summary>
/// <param name="Flushes">The instruction has .ftz, so subnormal numbers count as zero.</param>
internal readonly record struct FloatFormat(Step Step, PtxType Type, bool Flushes)
{
    /// <summary>The instruction has .satfinite.</summary>
    public bool Saturates { get; init; }

    public ScalarType Working => Type.Scalar == ScalarType.F64 ? ScalarType.F64 : ScalarType.F32;

    private int LaneBits => Type.Bits / Type.Lanes;

    /// <summary>A tf32 lies in the high bits of its register.</summary>
    private int Padding => Type.Format == SmallFloat.Tensor ? LaneBits - SmallFloat.Tensor.Bits : 0;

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
        Flush(Type.Format?.ToSingle(Step.Code, stored >>> ((LaneBits * lane) + Padding)) ?? stored);

    /// <summary>One lane as it is stored: a float, or a narrower one's bits.</summary>
    public Expr Encode(Exact value, Rounding rounding)
    {
        if (Type.Format is not { } format)
        {
            return Flush(value.Round(Step.Code, Working, rounding));
        }

        var single = value is { Value.Type: ScalarType.F32, Rest: null } ? value.Value : value.RoundToOdd(Step.Code);
        var bits = format.Round(Step.Code, single, rounding, Saturates);
        if (Flushes)
        {
            var held = Step.Hold(bits);
            var sign = 1 << (format.Bits - 1);
            bits = ((held & (sign - 1)) < (1 << format.FractionBits)).Choose(held & sign, held);
        }

        return Padding == 0 ? bits : bits << Padding;
    }

    public Expr EncodeTiesAway(Expr value) => Type.Format!.RoundTiesAway(Step.Code, value, Saturates) << Padding;

    /// <summary>The register's value for lanes that are encoded, the low one first.</summary>
    public Expr Pack(Func<int, Expr> lane) => Type.Lanes == 1 ? lane(0) : lane(0) | (lane(1) << LaneBits);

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
                    : (value <= zero).Choose(zero, value)
            );
            return new Exact(clamped, result.Rest is null ? null : clamped.Is(value).Choose(result.Rest, zero));
        };
    }

    private Expr Flush(Expr value)
    {
        if (!Flushes)
        {
            return value;
        }

        var held = Step.Hold(value);
        var leastNormal = Number(Type.Format?.LeastNormal ?? Math.ScaleB(1, Working == ScalarType.F64 ? -1022 : -126));
        return (new Unary(UnaryOp.Abs, held) < leastNormal).Choose(held * Number(0), held);
    }
}
