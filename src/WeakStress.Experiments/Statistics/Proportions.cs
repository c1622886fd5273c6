using MathNet.Numerics;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Statistics;

/// <summary>Works out a share of trials and its interval.</summary>
internal static class Proportions
{
    private const double Tail = 0.025;
    private const double NormalQuantile = 1.959964;
    private const int ManyHits = 500;
    private const int Bisections = 60;

    public static Proportion Of(long hits, long trials) =>
        new(
            trials == 0 ? 0 : (double)hits / trials,
            hits == 0 ? 0 : BetaQuantile(hits, trials - hits + 1, Tail),
            hits == trials ? 1 : BetaQuantile(hits + 1, trials - hits, 1 - Tail)
        );

    /// <summary>For a share of trials that are worth this many independent ones, which need not be a whole number.</summary>
    public static Proportion OfShare(double share, double trials)
    {
        var (hits, misses) = (share * trials, (1 - share) * trials);
        if (Math.Min(hits, misses) < ManyHits)
        {
            return new(
                share,
                hits <= 0 ? 0 : Math.Min(share, BetaQuantile(hits, misses + 1, Tail)),
                misses <= 0 ? 1 : Math.Max(share, BetaQuantile(hits + 1, misses, 1 - Tail))
            );
        }

        // Wilson's interval, which is as good here, where the beta function converges slowly.
        var pull = NormalQuantile * NormalQuantile / trials;
        var (centre, reach) = (share + (pull / 2), Math.Sqrt((pull * share * (1 - share)) + (pull * pull / 4)));
        return new(share, (centre - reach) / (1 + pull), (centre + reach) / (1 + pull));
    }

    /// <summary>The trials within which something of this chance is seen at least once, with the given confidence.</summary>
    public static long TrialsToSee(double chance, double confidence = 0.999) =>
        (long)Math.Max(1, Math.Ceiling(Math.Log(1 - confidence) / Math.Log(1 - chance)));

    // MathNet's own inverse stops at an absolute accuracy that is too coarse for rare events.
    private static double BetaQuantile(double a, double b, double level)
    {
        var (low, high) = (0.0, 1.0);
        for (var step = 0; step < Bisections; step++)
        {
            var middle = (low + high) / 2;
            (low, high) = SpecialFunctions.BetaRegularized(a, b, middle) < level ? (middle, high) : (low, middle);
        }

        return (low + high) / 2;
    }
}
