using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;

namespace WeakStress.Experiments.Statistics;

/// <summary>
/// Trials that come in independent groups, but are alike within a group, as the instances of one launch are.
/// They are worth fewer independent trials than their number (Korn and Graubard, 1998).
/// </summary>
internal sealed class Clusters
{
    private const double Level = 0.975;

    // The quantile is slow to work out, and a test may have thousands of outcomes.
    private static readonly ConcurrentDictionary<long, double> Quantiles = new();

    private long groups;
    private double hits;
    private double trials;
    private double hitSquares;
    private double products;
    private double trialSquares;

    /// <summary>Null where no trial hit or all did, which says nothing of how hits bunch.</summary>
    public double? EffectiveTrials
    {
        get
        {
            if (hits == 0 || hits == trials)
            {
                return null;
            }

            if (groups < 2)
            {
                return 1;
            }

            var share = hits / trials;
            var residuals = Math.Max(0, hitSquares - (2 * share * products) + (share * share * trialSquares));
            var variance = residuals * groups / (groups - 1) / (trials * trials);

            // Few groups give a poor estimate of that variance, which costs what Student's t costs.
            var quantile = Quantiles.GetOrAdd(Math.Min(groups - 1, 1000), freedom =>
                StudentT.InvCDF(0, 1, freedom, Level)
            );
            var penalty = Math.Pow(Normal.InvCDF(0, 1, Level) / quantile, 2);
            return Math.Max(1, Math.Round(Math.Min(trials, share * (1 - share) / variance) * penalty));
        }
    }

    public void Add(long groupHits, long groupTrials)
    {
        groups += groupTrials > 0 ? 1 : 0;
        hits += groupHits;
        trials += groupTrials;
        hitSquares += (double)groupHits * groupHits;
        products += (double)groupHits * groupTrials;
        trialSquares += (double)groupTrials * groupTrials;
    }
}
