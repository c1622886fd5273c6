using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Conversions of ue8m0, which is an F32's exponent alone: 0 stands for 2^-127, and all ones for a NaN.</summary>
internal static class ScaleFactors
{
    public const string Pair = ".ue8m0x2";

    private const int NaN = 0xFF;
    private const int FractionBits = 23;

    private static readonly PtxType Stored = PtxType.U32.Resized(16)!;

    public static void Convert(Step step)
    {
        var modifiers = step.Instruction.Modifiers;
        var other = step.TakeType(TypeKind.Float | TypeKind.BrainFloat, 32, 32);
        step.Take(Pair);
        if (modifiers.IndexOf(Pair) < modifiers.IndexOf(other.Name))
        {
            FromFloats(step, new FloatFormat(step, other, Flushes: false));
        }
        else if (other.Kind == TypeKind.BrainFloat && step.Take(".rn"))
        {
            var both = step.Read(1, Stored);
            step.Write(other, AsBrainFloat(both & NaN) | (AsBrainFloat(both >>> 8) << 16));
        }
        else
        {
            throw step.Unsupported();
        }
    }

    private static Expr AsBrainFloat(Expr scale) =>
        scale.Is(NaN).Choose(0x7FFF, (scale << 7).Apply(BinaryOp.Max, 0x40));

    private static void FromFloats(Step step, FloatFormat source)
    {
        var roundsUp = (step.TakeOneOf(".rz", ".rp") ?? throw step.Unsupported()) == ".rp";
        var most = step.Take(".satfinite") ? NaN - 1 : NaN;
        step.Write(Stored, Scale(0) | (Scale(1) << 8));

        Expr Scale(int lane)
        {
            var value = source.Type.Lanes > 1 ? source.Read(1, lane) : source.Read(2 - lane);
            var size = step.Hold(value.ConvertTo(ScalarType.I32, ConversionKind.Bits) & int.MaxValue);
            var increment = roundsUp ? (size > (1 << (FractionBits - 1))).Choose((1 << FractionBits) - 1, 0) : 0;
            return (size > (NaN << FractionBits)).Choose(
                NaN,
                ((size + increment) >>> FractionBits).Apply(BinaryOp.Min, most)
            );
        }
    }
}
