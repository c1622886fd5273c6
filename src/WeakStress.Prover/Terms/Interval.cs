using System.Numerics;

namespace WeakStress.Prover.Terms;

/// <summary>Whole numbers that do not wrap, with both ends included.</summary>
internal readonly record struct Interval(BigInteger Least, BigInteger Most)
{
    public BigInteger Span => Most - Least;

    public static Interval Of(BigInteger value) => new(value, value);

    public static BigInteger Modulus(int width) => BigInteger.One << width;

    public static Interval AllSigned(int width) => new(-Modulus(width - 1), Modulus(width - 1) - 1);

    public static Interval AllUnsigned(int width) => new(0, Modulus(width) - 1);

    public static Interval operator +(Interval left, Interval right) =>
        new(left.Least + right.Least, left.Most + right.Most);

    public static Interval operator *(Interval left, Interval right)
    {
        BigInteger[] corners =
        [
            left.Least * right.Least,
            left.Least * right.Most,
            left.Most * right.Least,
            left.Most * right.Most,
        ];
        return new Interval(corners.Min(), corners.Max());
    }

    public Interval Hull(Interval other) => new(BigInteger.Min(Least, other.Least), BigInteger.Max(Most, other.Most));

    public Interval Within(Interval other) => new(BigInteger.Max(Least, other.Least), BigInteger.Min(Most, other.Most));

    public bool Meets(Interval other) => Least <= other.Most && other.Least <= Most;

    /// <summary>How often the ends must wrap to lie in a window, such as that of all signed numbers.</summary>
    public Interval WrapsInto(Interval window, int width) =>
        new((Least - window.Least) >> width, (Most - window.Least) >> width);

    /// <summary>What these numbers become when they wrap into a window.</summary>
    public Interval WrappedInto(Interval window, int width)
    {
        var wraps = WrapsInto(window, width);
        return wraps.Span.IsZero ? this + Of(-(wraps.Least << width)) : window;
    }
}
