using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace WeakStress.Experiments.Statistics;

/// <param name="Effective">The independent trials that its trials are worth.</param>
internal readonly record struct Tally(double Hits, double Trials, double Effective);

/// <summary>Pools the counts of several processes. A machine's mood outlasts a process's launches, so only whole processes are independent.</summary>
internal static class Repeats
{
    private const double Level = 0.975;

    /// <summary>
    /// The independent trials that all the processes are worth. Where they drift, the interval is one of prediction:
    /// it is to hold the pooled share of as many processes again, which doubles the variance between them.
    /// </summary>
    public static double EffectiveTrials(IEnumerable<Tally> processes, bool drifts = true)
    {
        var parts = processes.Where(part => part.Trials > 0).ToList();
        var hits = parts.Sum(part => part.Hits);
        var trials = parts.Sum(part => part.Trials);
        if (parts.Count < 2 || hits == 0 || hits >= trials)
        {
            return parts.Sum(part => part.Effective);
        }

        var share = hits / trials;
        var within = parts.Sum(part => part.Hits * (part.Trials - part.Hits) / part.Effective);
        var residuals = parts.Sum(part => Math.Pow(part.Hits - (share * part.Trials), 2));
        var between = residuals * parts.Count / (parts.Count - 1);
        if (drifts)
        {
            var penalty = Math.Pow(Quantile(parts.Count) / Normal.InvCDF(0, 1, Level), 2);
            between = 2 * penalty * Math.Max(between, LogNormalVariance(parts, hits, trials));
        }

        return Math.Clamp(hits * (trials - hits) / Math.Max(within, between), 1, trials);
    }

    /// <summary>Half the width of the 95% interval of these values' sum. Null for fewer than two.</summary>
    public static double? MarginOfSum(IReadOnlyCollection<double> values)
    {
        if (values.Count < 2)
        {
            return null;
        }

        var mean = values.Average();
        var variance = values.Sum(value => Math.Pow(value - mean, 2)) / (values.Count - 1);
        return Quantile(values.Count) * Math.Sqrt(variance * values.Count);
    }

    /// <summary>
    /// Rates drift by factors, so a few processes have seldom met the high ones, and their variance is too low.
    /// That of their logarithms tells more. It counts for no more than if one process had all the hits.
    /// </summary>
    private static double LogNormalVariance(List<Tally> parts, double hits, double trials)
    {
        var countsMisses = hits > trials / 2;
        var rarer = countsMisses ? trials - hits : hits;

        // A process with few trials would otherwise seem far from the rest whenever it saw nothing.
        var oneHit = trials / rarer;
        var logarithms = parts.Select(part =>
            Math.Log(((countsMisses ? part.Trials - part.Hits : part.Hits) + 1) / (part.Trials + oneHit))
        );
        return rarer * rarer * Math.Min(1, (Math.Exp(logarithms.Variance()) - 1) / parts.Count);
    }

    private static double Quantile(int count) => StudentT.InvCDF(0, 1, Math.Min(count - 1, 1000), Level);
}
