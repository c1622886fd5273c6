using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

internal enum Rounding
{
    Nearest,
    TowardZero,
    Down,
    Up,
}

/// <summary>
/// A result before its last rounding. The kernel language rounds to nearest and never fuses,
/// while NVIDIA's maths library depends on fused and directed operations, so these are built from error-free sums and products.
/// </summary>
/// <param name="Rest">What rounding has left out of the value so far; null for nothing, or where that does not matter.</param>
internal readonly record struct Exact(Expr Value, Expr? Rest = null)
{
    private const double Splitter = (1 << 27) + 1;

    public static Rounding TakeRounding(Step step) =>
        step.TakeOneOf(".rn", ".rz", ".rm", ".rp") switch
        {
            ".rz" => Rounding.TowardZero,
            ".rm" => Rounding.Down,
            ".rp" => Rounding.Up,
            _ => Rounding.Nearest,
        };

    public static Expr Wide(Expr value) => value.ConvertTo(ScalarType.F64, ConversionKind.Signed);

    /// <summary>Knuth's two-sum.</summary>
    public static Exact Sum(Step step, Expr left, Expr right)
    {
        var (a, b) = (step.Hold(left), step.Hold(right));
        var sum = step.Hold(a + b);
        var ofRight = step.Hold(sum - a);
        return new Exact(sum, (a - (sum - ofRight)) + (b - ofRight));
    }

    /// <summary>Dekker's product of two F64, or of two F32 in an F64.</summary>
    public static Exact Product(Step step, Expr left, Expr right)
    {
        if (left.Type == ScalarType.F32)
        {
            return new Exact(Wide(left) * Wide(right));
        }

        var (a, b) = (step.Hold(left), step.Hold(right));
        var product = step.Hold(a * b);
        var (aHigh, bHigh) = (High(a), High(b));
        var (aLow, bLow) = (step.Hold(a - aHigh), step.Hold(b - bHigh));
        return new Exact(product, (aHigh * bHigh) - product + (aHigh * bLow) + (aLow * bHigh) + (aLow * bLow));

        Expr High(Expr value)
        {
            var scaled = step.Hold(value * Constant.Of(Splitter));
            return step.Hold(scaled - (scaled - value));
        }
    }

    public static Exact Fused(Step step, Expr a, Expr b, Expr c, Rounding rounding)
    {
        var product = Product(step, a, b);
        if (product.Rest is null)
        {
            return rounding == Rounding.Nearest
                ? new Exact(product.Value + Wide(c))
                : Sum(step, product.Value, Wide(c));
        }

        // The rest is no number after an overflow, and adding a zero could change the sign of one.
        var sum = Sum(step, product.Value, c);
        var rest = step.Hold(sum.Rest! + product.Rest);
        var size = new Unary(UnaryOp.Abs, rest);
        var usable = ((size > Constant.Of(0.0)) & (size < Constant.Of(double.PositiveInfinity))).Choose(
            rest,
            Constant.Of(-0.0)
        );
        return rounding == Rounding.Nearest ? new Exact(sum.Value + usable) : Sum(step, sum.Value, usable);
    }

    /// <summary>Turns the bits of the nearest float into those of the one that another rounding gives.</summary>
    /// <param name="error">The true value less the nearest.</param>
    public static Expr Redirect(Expr bits, Expr isNegative, Expr error, Rounding rounding)
    {
        var (above, below) = (error > Constant.Of(error.Type, 0), error < Constant.Of(error.Type, 0));
        var (outward, inward) = (Constant.Of(bits.Type, 1), Constant.Of(bits.Type, -1));
        var (moves, move) = rounding switch
        {
            Rounding.Up => (above, isNegative.Choose(inward, outward)),
            Rounding.Down => (below, isNegative.Choose(outward, inward)),
            _ => ((isNegative & above) | (!isNegative & below), (Expr)inward),
        };
        return moves.Choose(bits + move, bits);
    }

    public Expr Round(Step step, ScalarType type, Rounding rounding)
    {
        if (rounding == Rounding.Nearest || (Rest is null && Value.Type.Bytes() <= type.Bytes()))
        {
            return Value.ConvertTo(type, ConversionKind.Signed);
        }

        var value = step.Hold(Value);
        var nearest = step.Hold(value.ConvertTo(type, ConversionKind.Signed));
        var lost = value - nearest.ConvertTo(value.Type, ConversionKind.Signed);
        var bits = step.Hold(
            nearest.ConvertTo(type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64, ConversionKind.Bits)
        );
        return Redirect(bits, bits < Constant.Of(bits.Type, 0), step.Hold(Rest is null ? lost : lost + Rest), rounding)
            .ConvertTo(type, ConversionKind.Bits);
    }
}
