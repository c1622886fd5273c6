namespace WeakStress.Ir.Maths;

// The error and gamma functions, from their series.
internal sealed partial class MathRoutines
{
    /// <summary>Below this erf's series is used, and from it on erfc's continued fraction.</summary>
    private const double ErfSeriesLimit = 1.5;

    /// <summary>Stirling's series is applied this far to the right, where few terms are enough.</summary>
    private const int GammaShift = 10;

    private Expr? Special(string name, Expr x) =>
        name switch
        {
            "erf" => (Abs(x) < N(ErfSeriesLimit)).Choose(ErfSeries(x), CopySign(N(1) - ErfcFraction(Hold(Abs(x))), x)),
            "erfc" when Hold(ErfcFraction(Hold(Abs(x)))) is var tail => (Abs(x) < N(ErfSeriesLimit)).Choose(
                N(1) - ErfSeries(x),
                (x < N(0)).Choose(N(2) - tail, tail)
            ),
            "normcdf" => N(0.5) * Special("erfc", Hold(x * N(-Math.Sqrt(0.5))))!,
            "lgamma" => LogGamma(x),
            "tgamma" => Exp(LogGamma(x)) * (x < N(0)).Choose(Elementary("sign", Hold(Elementary("sinpi", x)!))!, N(1)),
            _ => null,
        };

    private Expr ErfSeries(Expr x)
    {
        var sum = Code.Let("sum", N(1));
        Code.For("term", -30, 0, n =>
            Code.Set(sum, N(1) + (sum * N(2) * x * x / (1 - (2 * n)).ConvertTo(Type, ConversionKind.Signed)))
        );
        return N(2 / Math.Sqrt(Math.PI)) * x * Exp(-(x * x)) * sum;
    }

    private Expr ErfcFraction(Expr x)
    {
        var denominator = Code.Let("denominator", x);
        Code.For("term", Type == ScalarType.F32 ? -24 : -100, 0, n =>
            Code.Set(denominator, x + (n.ConvertTo(Type, ConversionKind.Signed) * N(-0.5) / denominator))
        );
        return Exp(-(x * x)) / (denominator * N(Math.Sqrt(Math.PI)));
    }

    private Expr LogGamma(Expr x)
    {
        var isReflected = Hold(x <= N(0));
        var z = Code.Let("z", isReflected.Choose(N(1) - x, x));
        var product = Code.Let("product", N(1));
        Code.While("shift", z < N(GammaShift), () =>
        {
            Code.Set(product, product * z);
            Code.Set(z, z + N(1));
        });
        var inverseSquare = Hold(N(1) / (z * z));
        double[] bernoulliTerms = [-691.0 / 360360, 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12];
        var series = bernoulliTerms.Aggregate((Expr)N(0), (sum, term) => (sum * inverseSquare) + N(term)) / z;
        var positive = Hold(((z - N(0.5)) * Log(z)) - z + N(0.5 * Math.Log(2 * Math.PI)) + series - Log(product));
        var reflected = x.Is(Truncate(x))
            .Choose(N(double.PositiveInfinity), Log(N(Math.PI) / Abs(Elementary("sinpi", x)!)) - positive);
        return isReflected.Choose(reflected, positive);
    }
}
