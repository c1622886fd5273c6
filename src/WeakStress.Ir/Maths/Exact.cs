using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

internal enum Rounding
{
    Nearest,
    TowardZero,
    Down,
    Up,
}

/// <summary>
/// A result before its last rounding. The kernel language rounds to nearest, while NVIDIA's maths library depends on
/// directed rounding, so that is built from error-free sums and products.
/// </summary>
/// <param name="Rest">What rounding has left out of the value so far; null for nothing, or where that does not matter.</param>
internal readonly record struct Exact(Expr Value, Expr? Rest = null)
{
    public static Expr Wide(Expr value) => value.ConvertTo(ScalarType.F64, ConversionKind.Signed);

    /// <summary>Knuth's two-sum.</summary>
    public static Exact Sum(KernelBuilder code, Expr left, Expr right)
    {
        var (a, b) = (code.Hold(left), code.Hold(right));
        var sum = code.Hold(a + b);
        var ofRight = code.Hold(sum - a);
        return new Exact(sum, (a - (sum - ofRight)) + (b - ofRight));
    }

    /// <summary>Of two F64, or of two F32 in an F64.</summary>
    public static Exact Product(KernelBuilder code, Expr left, Expr right)
    {
        if (left.Type == ScalarType.F32)
        {
            return new Exact(Wide(left) * Wide(right));
        }

        var (a, b) = (code.Hold(left), code.Hold(right));
        var product = code.Hold(a * b);
        return new Exact(product, new FusedMultiplyAdd(a, b, -product));
    }

    /// <summary>For F64, the error of a fused multiply-add is found as Boldo and Muller do.</summary>
    public static Exact Fused(KernelBuilder code, Expr left, Expr right, Expr addend)
    {
        var (a, b, c) = (code.Hold(left), code.Hold(right), code.Hold(addend));
        var product = Product(code, a, b);
        if (product.Rest is null)
        {
            return Sum(code, product.Value, Wide(c));
        }

        var nearest = code.Hold(new FusedMultiplyAdd(a, b, c));
        var small = Sum(code, c, product.Rest);
        var large = Sum(code, product.Value, small.Value);
        return new Exact(nearest, large.Value - nearest + large.Rest! + small.Rest!);
    }

    public static Exact Quotient(KernelBuilder code, Expr dividend, Expr divisor)
    {
        var (a, b) = (code.Hold(Wide(dividend)), code.Hold(Wide(divisor)));
        var quotient = code.Hold(a / b);
        return new Exact(quotient, new FusedMultiplyAdd(-quotient, b, a) / b);
    }

    public static Exact Root(KernelBuilder code, Expr square)
    {
        var a = code.Hold(Wide(square));
        var root = code.Hold(new Unary(UnaryOp.Sqrt, a));
        return new Exact(root, new FusedMultiplyAdd(-root, root, a) / (root + root));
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
            Rounding.TowardZero => ((isNegative & above) | (!isNegative & below), (Expr)inward),
            Rounding.Nearest => (Constant.False, inward),
        };
        return moves.Choose(bits + move, bits);
    }

    /// <summary>An F32 whose last bit is set if anything was lost, so that rounding it to a narrower float rounds the true value.</summary>
    public Expr RoundToOdd(KernelBuilder code)
    {
        var value = code.Hold(Value);
        var nearest = code.Hold(value.ConvertTo(ScalarType.F32, ConversionKind.Signed));
        var lost = value - nearest.ConvertTo(value.Type, ConversionKind.Signed);
        var error = code.Hold(Rest is null ? lost : lost + Rest);
        var bits = code.Hold(nearest.ConvertTo(ScalarType.I32, ConversionKind.Bits));
        var isInexact = new Unary(UnaryOp.Abs, error) > Constant.Of(error.Type, 0);
        var odd = Redirect(bits, bits < 0, error, Rounding.TowardZero) | isInexact.Choose(1, 0);
        return odd.ConvertTo(ScalarType.F32, ConversionKind.Bits);
    }

    public Expr Round(KernelBuilder code, ScalarType type, Rounding rounding)
    {
        if (rounding == Rounding.Nearest || (Rest is null && Value.Type.Bytes() <= type.Bytes()))
        {
            return Value.ConvertTo(type, ConversionKind.Signed);
        }

        var value = code.Hold(Value);
        var nearest = code.Hold(value.ConvertTo(type, ConversionKind.Signed));
        var lost = value - nearest.ConvertTo(value.Type, ConversionKind.Signed);
        var bits = code.Hold(
            nearest.ConvertTo(type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64, ConversionKind.Bits)
        );
        return Redirect(bits, bits < Constant.Of(bits.Type, 0), code.Hold(Rest is null ? lost : lost + Rest), rounding)
            .ConvertTo(type, ConversionKind.Bits);
    }
}
