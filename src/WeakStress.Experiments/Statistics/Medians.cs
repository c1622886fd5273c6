using MathNet.Numerics.Distributions;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Statistics;

/// <summary>Works out a median and its interval.</summary>
internal static class Medians
{
    private const double Tail = 0.025;

    /// <returns>Null for no values.</returns>
    public static Median? Of(IEnumerable<double> values)
    {
        var sorted = values.Order().ToArray();
        var count = sorted.Length;
        if (count == 0)
        {
            return null;
        }

        // The true median lies below the value at this index only if at most that many values do. The search starts safely above it.
        var index = (int)((count / 2.0) - (0.9 * Math.Sqrt(count))) + 1;
        while (index >= 0 && Binomial.CDF(0.5, count, index) > Tail)
        {
            index--;
        }

        return new Median(
            (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
            index < 0 ? null : sorted[index],
            index < 0 ? null : sorted[count - 1 - index]
        );
    }
}
