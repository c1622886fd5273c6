using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

/// <summary>
/// The fused multiply-add from integer operations, for devices that do not promise to fuse. It works on pairs of words
/// as wide as the float, so F32 needs no 64-bit type, and it keeps subnormal numbers whatever the device does with them.
/// </summary>
internal sealed class SoftwareFma : FloatCode
{
    private SoftwareFma(KernelBuilder builder, ScalarType floats)
        : base(builder, floats) { }

    private Constant Zero => Whole(0);

    private Constant One => Whole(1);

    private Constant SignBit => Whole(1L << (Width - 1));

    public static Kernel Expand(Kernel kernel) =>
        Replace(
            kernel,
            expr => expr is FusedMultiplyAdd,
            (code, expr) => new SoftwareFma(code, expr.Type).Compute((FusedMultiplyAdd)expr)
        );

    private Expr Compute(FusedMultiplyAdd fused)
    {
        var (a, b, c) = (Hold(fused.Left), Hold(fused.Right), Hold(fused.Addend));
        var product = Multiply(Unpack(a), Unpack(b));
        var addend = Widen(Unpack(c));
        var finite = FromBits(Round(Add(product, addend)));
        return (IsFinite(a) & IsFinite(b)).Choose(IsFinite(c).Choose(finite, c), (a * b) + c);
    }

    /// <summary>Leaves the significand in the high word, with its leading bit second from the top.</summary>
    private Number Unpack(Expr x)
    {
        var bits = Hold(Bits(x));
        var field = Hold((bits & !SignBit) >>> Whole(FractionBits));
        var significand = Hold(Fraction(bits) | (field.Apply(BinaryOp.Min, One) << Whole(FractionBits)));
        var zeros = Hold(new Unary(UnaryOp.LeadingZeros, significand));
        var exponent = field.Apply(BinaryOp.Max, One) - zeros + Whole(Width - 1 - FractionBits);

        // A zero gets an exponent so low that it is the smaller in any sum, even after a multiplication.
        return new Number(
            Hold(bits & SignBit),
            Hold(significand.Is(Zero).Choose(Whole(-8 * Bias), exponent)),
            new Pair(Hold(significand << (zeros - One)), Zero)
        );
    }

    /// <summary>The point now lies after the fourth bit from the top, which leaves room for a carry and a sign.</summary>
    private Number Multiply(Number a, Number b)
    {
        var (x, y) = (a.Size.High, b.Size.High);
        return new Number(
            Hold(a.Sign ^ b.Sign),
            Hold(a.Exponent + b.Exponent - Whole(Bias)),
            new Pair(Hold(x.Apply(BinaryOp.MulHighUnsigned, y)), Hold(x * y))
        );
    }

    /// <summary>Puts the point where a product has it.</summary>
    private Number Widen(Number x) => x with { Size = new Pair(Hold(x.Size.High >>> Whole(2)), Zero) };

    /// <summary>Both end in many zeros, so bits are lost only where the two are too far apart to cancel.</summary>
    private Number Add(Number x, Number y)
    {
        var xLeads = Hold(x.Exponent >= y.Exponent);
        var leading = Choose(xLeads, x.Size, y.Size);
        var aligned = ShiftRight(Choose(xLeads, y.Size, x.Size), Abs(x.Exponent - y.Exponent));
        var trailing = Choose(Hold(x.Sign.Is(y.Sign)), aligned, Negate(aligned));

        var low = Hold(leading.Low + trailing.Low);
        var sum = new Pair(Hold(leading.High + trailing.High + low.IsBelow(leading.Low).Choose(One, Zero)), low);
        var sign = xLeads.Choose(x.Sign, y.Sign) ^ (sum.High & SignBit);
        return new Number(
            Hold((sum.High | sum.Low).Is(Zero).Choose(x.Sign & y.Sign, sign)),
            Hold(x.Exponent.Apply(BinaryOp.Max, y.Exponent)),
            Choose(Hold(sum.High < Zero), Negate(sum), sum)
        );
    }

    /// <summary>The bits of the nearest float, ties to even.</summary>
    private Expr Round(Number x)
    {
        var (high, low) = x.Size;
        var zeros = Hold(
            new Unary(UnaryOp.LeadingZeros, high) + high.Is(Zero).Choose(new Unary(UnaryOp.LeadingZeros, low), Zero)
        );
        var exponent = Hold(x.Exponent + Whole(3) - zeros);
        var normal = ShiftLeft(x.Size, Hold(zeros - One));
        var placed = ShiftRight(normal, (One - exponent).Apply(BinaryOp.Max, Zero));
        var significand = Hold(placed.High | IsAny(placed.Low));

        var extraBits = Width - 2 - FractionBits;
        var underHalf = Whole((1L << (extraBits - 1)) - 1);
        var rounded = (significand + underHalf + ((significand >>> Whole(extraBits)) & One)) >>> Whole(extraBits);

        // The leading bit adds one to the exponent's field, and so does a carry out of rounding.
        var packed = ((exponent.Apply(BinaryOp.Max, One) - One) << Whole(FractionBits)) + rounded;
        var size = (exponent > Whole(2 * Bias)).Choose(Bits(N(double.PositiveInfinity)), packed);
        return x.Sign | (high | low).Is(Zero).Choose(Zero, size);
    }

    private Expr IsAny(Expr bits) => bits.Apply(BinaryOp.MinUnsigned, One);

    private Pair Choose(Expr condition, Pair whenTrue, Pair whenFalse) =>
        new(Hold(condition.Choose(whenTrue.High, whenFalse.High)), Hold(condition.Choose(whenTrue.Low, whenFalse.Low)));

    private Pair Negate(Pair x) => new(-x.High - IsAny(x.Low), -x.Low);

    // Counts wrap at the width, so !count is the width less one, less the count.
    private Pair ShiftLeft(Pair x, Expr count)
    {
        var (high, low) = Choose(Hold(count >= Whole(Width)), new Pair(x.Low, Zero), x);
        return new Pair(Hold((high << count) | (low >>> One >>> !count)), Hold(low << count));
    }

    /// <summary>Sets the last bit if any that was set falls off.</summary>
    private Pair ShiftRight(Pair x, Expr distance)
    {
        var count = Hold(distance.Apply(BinaryOp.Min, Whole((2 * Width) - 1)));
        var isFar = Hold(count >= Whole(Width));
        var (high, low) = Choose(isFar, new Pair(Zero, x.High), x);
        var lost = isFar.Choose(x.Low, Zero) | (low << One << !count);
        return new Pair(Hold(high >>> count), Hold((low >>> count) | (high << One << !count) | IsAny(lost)));
    }

    private readonly record struct Pair(Expr High, Expr Low);

    /// <param name="Sign">The sign bit, in its place.</param>
    /// <param name="Exponent">Biased, and of any size.</param>
    private readonly record struct Number(Expr Sign, Expr Exponent, Pair Size);
}
