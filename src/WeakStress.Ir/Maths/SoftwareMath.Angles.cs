namespace WeakStress.Ir.Maths;

// The circular functions and their inverses.
internal sealed partial class SoftwareMath
{
    /// <summary>The bits of 2/π, with the point after the first word.</summary>
    private static readonly ulong[] TwoOverPi =
    [
        0x0000000000000000,
        0xA2F9836E4E441529,
        0xFC2757D1F534DDC0,
        0xDB6295993C439041,
        0xFE5163ABDEBBC561,
        0xB7246E3A424DD2E0,
        0x06492EEA09D1921C,
        0xFE1DEB1CB129A73E,
        0xE88235F52EBB4484,
        0xE99C7026B45F7E41,
        0x3991D639835339F4,
        0x9C845F8BBDF9283B,
        0x1FF897FFDE05980F,
        0xEF2F118B5A0A6D1F,
        0x6D367ECF27CB09B7,
        0x4F463F669E5FEA2D,
        0x7527BAC7EBE5F17B,
        0x3D0739F78A5292EA,
        0x6BFB5FB11F8D5D08,
        0x56033046FC7B6BAB,
    ];

    private Expr Circular(UnaryOp op, Expr x)
    {
        var (quadrant, angle) = Reduce(Hold(Abs(x)));
        var square = Hold(angle * angle);
        var sine = Hold(angle * Polynomial(square, 9, power => Alternating(power) / Factorial(2 * power + 1)));
        var cosine = Hold(Polynomial(square, 10, power => Alternating(power) / Factorial(2 * power)));
        var result = Hold(
            op switch
            {
                UnaryOp.Sin => SineIn(quadrant),
                UnaryOp.Cos => SineIn(Hold(quadrant + 1)),
                UnaryOp.Tan => (quadrant & 1).Is(0).Choose(sine / cosine, -cosine / sine),
                _ => throw new ArgumentOutOfRangeException(nameof(op)),
            }
        );
        return IsFinite(x).Choose(op == UnaryOp.Cos ? result : HasSignBit(x).Choose(-result, result), N(double.NaN));

        Expr SineIn(Expr turn)
        {
            var size = Hold((turn & 1).Is(0).Choose(sine, cosine));
            return (turn & 2).Is(0).Choose(size, -size);
        }
    }

    private static double Alternating(int power) => power % 2 == 0 ? 1 : -1;

    /// <summary>x as right angles and a rest within π/4. It multiplies by just those bits of 2/π that matter modulo 4, as Payne and Hanek do.</summary>
    private (Expr Quadrant, Expr Angle) Reduce(Expr x)
    {
        var (quadrant, angle) = (Code.Let("quadrant", 0), Code.Let("angle", x));
        Code.If(x > N(Math.PI / 4), () =>
        {
            var significand = Hold(Fraction(Bits(x)) | Whole(1L << FractionBits));
            var firstBit = Hold((Bits(x) >>> Whole(FractionBits)) + Whole(Width - 2 - Bias - FractionBits));
            var firstWord = Hold(
                (firstBit >>> Whole(int.Log2(Width))).ConvertTo(ScalarType.I32, ConversionKind.Unsigned)
            );
            var words = Enumerable.Range(0, 4).Select(offset => Hold(WordAt(firstWord, offset))).ToArray();
            var window = Enumerable
                .Range(0, 3)
                .Select(index => Hold((words[index] << firstBit) | (words[index + 1] >>> Whole(1) >>> !firstBit)))
                .ToArray();

            var partial = Hold(significand * window[1]);
            var middle = Hold(partial + significand.Apply(BinaryOp.MulHighUnsigned, window[2]));
            var carry = middle.IsBelow(partial).Choose(Whole(1), Whole(0));
            var top = Hold(significand * window[0] + significand.Apply(BinaryOp.MulHighUnsigned, window[1]) + carry);

            var fine = (middle << Whole(2)).ConvertTo(Type, ConversionKind.Unsigned) * N(Math.ScaleB(1, -Width));
            Code.Set(
                angle,
                (ToReal((top << Whole(2)) | (middle >>> Whole(Width - 2))) + fine) * N(Math.ScaleB(Math.PI / 2, -Width))
            );
            Code.Set(
                quadrant,
                ((top + Whole(1L << (Width - 3))) >>> Whole(Width - 2)).ConvertTo(
                    ScalarType.I32,
                    ConversionKind.Unsigned
                )
            );
        });
        return (quadrant, angle);

        Expr WordAt(Expr index, int offset) =>
            Enumerable
                .Range(0, ((Bias + Width - 1 - FractionBits) / Width) + 1)
                .Aggregate((Expr)Whole(0), (other, at) => index.Is(at).Choose(WordOfTwoOverPi(at + offset), other));
    }

    /// <summary>In words as wide as the float, with the point after the first.</summary>
    private Constant WordOfTwoOverPi(int index)
    {
        if (Type == ScalarType.F64)
        {
            return Whole((long)TwoOverPi[index]);
        }

        var pair = TwoOverPi[(index + 1) / 2];
        return Whole((long)(index % 2 == 0 ? pair : pair >> 32));
    }

    private Expr Inverse(UnaryOp op, Expr x)
    {
        var other = Hold(op == UnaryOp.Atan ? N(1) : new Unary(UnaryOp.Sqrt, (N(1) - x) * (N(1) + x)));
        return op == UnaryOp.Acos ? Atan2(other, x) : Atan2(x, other);
    }

    private Expr Atan2(Expr y, Expr x)
    {
        var (rise, run) = (Hold(Abs(y)), Hold(Abs(x)));
        var steep = Hold(rise > run);
        var slope = Hold(
            rise.Is(run).Choose(rise.Is(N(0)).Choose(N(0), N(1)), steep.Choose(run, rise) / steep.Choose(rise, run))
        );

        // The series is short only near zero, so larger slopes are measured from the diagonal.
        var nearDiagonal = Hold(slope > N(Math.Sqrt(2) - 1));
        var t = Hold(nearDiagonal.Choose((slope - N(1)) / (slope + N(1)), slope));
        var series = t * Polynomial(Hold(t * t), 21, power => Alternating(power) / (2 * power + 1));
        var inOctant = Hold(series + nearDiagonal.Choose(N(Math.PI / 4), N(0)));
        var inQuadrant = Hold(steep.Choose(N(Math.PI / 2) - inOctant, inOctant));
        var angle = Hold(HasSignBit(x).Choose(N(Math.PI) - inQuadrant, inQuadrant));
        return HasSignBit(y).Choose(-angle, angle);
    }
}
