using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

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

    private Expr Circular(UnaryOp op, Variable x)
    {
        var (quadrant, angle) = Reduce(Let(Abs(x)));
        var square = Let(angle * angle);
        var sine = Let(angle * Polynomial(square, 9, power => Alternating(power) / Factorial(2 * power + 1)));
        var cosine = Let(Polynomial(square, 10, power => Alternating(power) / Factorial(2 * power)));
        var result = Let(
            op switch
            {
                UnaryOp.Sin => SineIn(quadrant),
                UnaryOp.Cos => SineIn(Let(quadrant + 1)),
                _ => (quadrant & 1).Is(0).Choose(sine / cosine, -cosine / sine),
            }
        );
        return IsFinite(x).Choose(op == UnaryOp.Cos ? result : HasSignBit(x).Choose(-result, result), Real(double.NaN));

        Expr SineIn(Variable turn)
        {
            var size = Let((turn & 1).Is(0).Choose(sine, cosine));
            return (turn & 2).Is(0).Choose(size, -size);
        }
    }

    private static double Alternating(int power) => power % 2 == 0 ? 1 : -1;

    /// <summary>x as right angles and a rest within π/4. It multiplies by just those bits of 2/π that matter modulo 4, as Payne and Hanek do.</summary>
    private (Variable Quadrant, Variable Angle) Reduce(Variable x)
    {
        var (quadrant, angle) = (steps.Let("quadrant", 0), steps.Let("angle", x));
        steps.If(x > Real(Math.PI / 4), () =>
        {
            var significand = Let((BitsOf(x) & Whole(FractionMask)) | Whole(1L << FractionBits));
            var firstBit = Let((BitsOf(x) >>> Whole(FractionBits)) + Whole(62 - ExponentBias - FractionBits));
            var firstWord = Let((firstBit >>> Whole(6)).ConvertTo(ScalarType.I32, ConversionKind.Unsigned));
            var words = Enumerable.Range(0, 4).Select(offset => Let(WordAt(firstWord, offset))).ToArray();
            var window = Enumerable
                .Range(0, 3)
                .Select(index => Let((words[index] << firstBit) | (words[index + 1] >>> Whole(1) >>> !firstBit)))
                .ToArray();

            var partial = Let(significand * window[1]);
            var middle = Let(partial + significand.Apply(BinaryOp.MulHighUnsigned, window[2]));
            var carry = middle.IsBelow(partial).Choose(Whole(1), Whole(0));
            var top = Let(significand * window[0] + significand.Apply(BinaryOp.MulHighUnsigned, window[1]) + carry);

            var fine =
                (middle << Whole(2)).ConvertTo(ScalarType.F64, ConversionKind.Unsigned) * Real(Math.ScaleB(1, -64));
            steps.Set(
                angle,
                (ToReal((top << Whole(2)) | (middle >>> Whole(62))) + fine) * Real(Math.ScaleB(Math.PI / 2, -64))
            );
            steps.Set(
                quadrant,
                ((top + Whole(1L << 61)) >>> Whole(62)).ConvertTo(ScalarType.I32, ConversionKind.Unsigned)
            );
        });
        return (quadrant, angle);

        static Expr WordAt(Variable index, int offset) =>
            Enumerable
                .Range(0, TwoOverPi.Length - 3)
                .Aggregate((Expr)Whole(0), (other, at) =>
                    index.Is(at).Choose(Whole((long)TwoOverPi[at + offset]), other)
                );
    }

    private Expr Inverse(UnaryOp op, Variable x)
    {
        var other = Let(op == UnaryOp.Atan ? Real(1) : new Unary(UnaryOp.Sqrt, (Real(1) - x) * (Real(1) + x)));
        return op == UnaryOp.Acos ? Atan2(other, x) : Atan2(x, other);
    }

    private Expr Atan2(Variable y, Variable x)
    {
        var (rise, run) = (Let(Abs(y)), Let(Abs(x)));
        var steep = Let(rise > run);
        var slope = Let(
            rise.Is(run)
                .Choose(rise.Is(Real(0)).Choose(Real(0), Real(1)), steep.Choose(run, rise) / steep.Choose(rise, run))
        );

        // The series is short only near zero, so larger slopes are measured from the diagonal.
        var nearDiagonal = Let(slope > Real(Math.Sqrt(2) - 1));
        var t = Let(nearDiagonal.Choose((slope - Real(1)) / (slope + Real(1)), slope));
        var series = t * Polynomial(Let(t * t), 21, power => Alternating(power) / (2 * power + 1));
        var inOctant = Let(series + nearDiagonal.Choose(Real(Math.PI / 4), Real(0)));
        var inQuadrant = Let(steep.Choose(Real(Math.PI / 2) - inOctant, inOctant));
        var angle = Let(HasSignBit(x).Choose(Real(Math.PI) - inQuadrant, inQuadrant));
        return HasSignBit(y).Choose(-angle, angle);
    }
}
