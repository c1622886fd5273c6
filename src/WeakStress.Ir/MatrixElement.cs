namespace WeakStress.Ir;

/// <summary>What the tensor cores multiply and add. A register holds as many as fit in 32 bits, the first in its low bits.</summary>
internal enum MatrixElement
{
    F16,
    Bf16,
    Tf32,
    E4M3,
    E5M2,
    S8,
    U8,
    S4,
    U4,
    S32,
    F32,
    F64,
}

internal static class MatrixElements
{
    /// <summary>As PTX spells it.</summary>
    public static string Name(this MatrixElement element) => "." + element.ToString().ToLowerInvariant();

    public static int Bits(this MatrixElement element) =>
        element switch
        {
            MatrixElement.S4 or MatrixElement.U4 => 4,
            MatrixElement.E4M3 or MatrixElement.E5M2 or MatrixElement.S8 or MatrixElement.U8 => 8,
            MatrixElement.F16 or MatrixElement.Bf16 => 16,
            MatrixElement.Tf32 or MatrixElement.S32 or MatrixElement.F32 => 32,
            MatrixElement.F64 => 64,
        };

    public static int PerRegister(this MatrixElement element) => Math.Max(1, 32 / element.Bits());

    public static ScalarType Register(this MatrixElement element) =>
        element == MatrixElement.F64 ? ScalarType.F64 : ScalarType.I32;

    public static bool IsSigned(this MatrixElement element) =>
        element is MatrixElement.S4 or MatrixElement.S8 or MatrixElement.S32;

    public static bool IsInteger(this MatrixElement element) =>
        element.IsSigned() || element is MatrixElement.U4 or MatrixElement.U8;

    /// <summary>Whether the tensor cores multiply these two into such an accumulator.</summary>
    public static bool CanMultiply(MatrixElement a, MatrixElement b, MatrixElement sum) =>
        a switch
        {
            MatrixElement.F16 => b == a && sum is MatrixElement.F16 or MatrixElement.F32,
            MatrixElement.Bf16 or MatrixElement.Tf32 => b == a && sum == MatrixElement.F32,
            MatrixElement.E4M3 or MatrixElement.E5M2 => b is MatrixElement.E4M3 or MatrixElement.E5M2
                && sum is MatrixElement.F16 or MatrixElement.F32,
            MatrixElement.S8 or MatrixElement.U8 or MatrixElement.S4 or MatrixElement.U4 => b.IsInteger()
                && b.Bits() == a.Bits()
                && sum == MatrixElement.S32,
            MatrixElement.F64 => b == a && sum == a,
            MatrixElement.S32 or MatrixElement.F32 => false,
        };
}
