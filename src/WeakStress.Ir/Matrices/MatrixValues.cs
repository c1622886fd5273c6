using WeakStress.Ir.Building;
using WeakStress.Ir.Maths;

namespace WeakStress.Ir.Matrices;

/// <summary>The numbers that the elements of a register stand for.</summary>
internal static class MatrixValues
{
    /// <summary>It lies in the element's high bits. So the low bits of a tf32 are passed over, as chips do.</summary>
    public static SmallFloat? Format(this MatrixElement element) =>
        element switch
        {
            MatrixElement.F16 => SmallFloat.Half,
            MatrixElement.Bf16 => SmallFloat.Brain,
            MatrixElement.Tf32 => SmallFloat.Tensor,
            MatrixElement.E4M3 => SmallFloat.E4M3,
            MatrixElement.E5M2 => SmallFloat.E5M2,
            MatrixElement.S8 or MatrixElement.U8 or MatrixElement.S4 or MatrixElement.U4 => null,
            MatrixElement.S32 or MatrixElement.F32 or MatrixElement.F64 => null,
        };

    /// <summary>One element of a register, as a float. An F32 holds each narrow integer, and each sum of their products, exactly.</summary>
    public static Expr Decode(this MatrixElement element, KernelBuilder code, Expr register, int index)
    {
        var bits = element.Bits();
        if (element.Format() is { } format)
        {
            return format.ToSingle(code, register >>> ((bits * (index + 1)) - format.Bits));
        }

        if (!element.IsInteger())
        {
            return element == MatrixElement.F32 ? register.ConvertTo(ScalarType.F32, ConversionKind.Bits) : register;
        }

        var atTop = register << (32 - (bits * (index + 1)));
        var whole = element.IsSigned() ? atTop >> (32 - bits) : atTop >>> (32 - bits);
        return whole.ConvertTo(ScalarType.F32, ConversionKind.Signed);
    }
}
