namespace WeakStress.Ir.Maths;

// The routines that C defines exactly, which work on exponents.
internal sealed partial class MathRoutines
{
    /// <summary>The I32 floor of the base-two logarithm of a finite number's size, other than zero.</summary>
    private Expr ExponentOf(Expr x)
    {
        var isTiny = Hold(Abs(x) < N(Math.ScaleB(1, 1 - Bias)));
        var field = Bits(Abs(isTiny.Choose(x * N(Math.ScaleB(1, FractionBits)), x))) >>> Whole(FractionBits);
        return field.ConvertTo(ScalarType.I32, ConversionKind.Signed) - isTiny.Choose(Bias + FractionBits, Bias);
    }

    /// <summary>In three steps, since the power of two may be out of range when the result is not.</summary>
    private Expr Scale(Expr x, Expr exponent)
    {
        var total = Hold(exponent.Apply(BinaryOp.Min, 3 * (Bias - 3)).Apply(BinaryOp.Max, -3 * (Bias - 3)));
        var third = Hold(total / 3);
        return x * PowerOfTwo(third) * PowerOfTwo(third) * PowerOfTwo(total - third - third);

        Expr PowerOfTwo(Expr power) =>
            FromBits((power + Bias).ConvertTo(BitsType, ConversionKind.Signed) << Whole(FractionBits));
    }

    /// <summary>Long division, in which every subtraction is exact.</summary>
    private Expr Modulo(Expr x, Expr y)
    {
        var isDefined = Hold(IsFinite(x) & (Abs(y) > N(0)));
        var rest = Code.Let("rest", Abs(x));
        Code.While("modulo", isDefined & (rest >= Abs(y)), () =>
        {
            var multiple = Hold(Scale(Abs(y), ExponentOf(rest) - ExponentOf(y)));
            Code.Set(rest, rest - (multiple > rest).Choose(multiple * N(0.5), multiple));
        });
        return isDefined.Choose(CopySign(rest, x), N(double.NaN));
    }

    private Expr Remainder(Expr x, Expr y)
    {
        var size = Hold(Abs(y));
        var ofTwice = Hold(Abs(Modulo(x, Hold(size + size))));
        var isOdd = Hold(ofTwice >= size);
        var rest = Hold(isOdd.Choose(ofTwice - size, ofTwice));
        var roundsUp = (rest + rest > size) | ((rest + rest).Is(size) & isOdd);
        return CopySign(N(1), x) * roundsUp.Choose(rest - size, rest);
    }
}
