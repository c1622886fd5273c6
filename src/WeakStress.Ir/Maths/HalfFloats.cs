using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

/// <summary>IEEE binary16, which the kernel language lacks, as the low bits of an I32.</summary>
internal static class HalfFloats
{
    /// <summary>The step between subnormal halves is 2^-24.</summary>
    private const float SubnormalSteps = 1 << 24;

    /// <summary>The difference between the exponent biases of a float and a half, in a float's exponent field.</summary>
    private const int Rebias = (127 - 15) << 23;

    public static Expr ToSingle(KernelBuilder code, Expr half)
    {
        var bits = code.Let("half", half);
        var size = code.Let("size", bits & 0x7FFF);
        var subnormal = (size.ConvertTo(ScalarType.F32, ConversionKind.Signed) / Constant.Of(SubnormalSteps)).ConvertTo(
            ScalarType.I32,
            ConversionKind.Bits
        );
        var magnitude = (size < 0x400).Choose(subnormal, (size << 13) + (size < 0x7C00).Choose(Rebias, 2 * Rebias));
        return (magnitude | ((bits & 0x8000) << 16)).ConvertTo(ScalarType.F32, ConversionKind.Bits);
    }

    /// <summary>Rounds an F32 or F64 to the nearest half, ties to even. An F64 is first rounded to an F32.</summary>
    public static Expr FromFloat(KernelBuilder code, Expr value)
    {
        var single = code.Let("single", value.ConvertTo(ScalarType.F32, ConversionKind.Signed));
        var bits = code.Let("bits", single.ConvertTo(ScalarType.I32, ConversionKind.Bits));
        var size = code.Let("size", bits & int.MaxValue);
        var subnormal = new Unary(
            UnaryOp.Round,
            new Unary(UnaryOp.Abs, single) * Constant.Of(SubnormalSteps)
        ).ConvertTo(ScalarType.I32, ConversionKind.Signed);
        var normal = ((size - Rebias + 0xFFF + ((size >> 13) & 1)) >> 13).Apply(BinaryOp.Min, 0x7C00);
        var magnitude = (size > 0x7F80_0000).Choose(0x7E00, (size < Rebias + (1 << 23)).Choose(subnormal, normal));
        return magnitude | ((bits >>> 16) & 0x8000);
    }
}
