using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Reports.Merging;

/// <summary>How often something was seen, over one result or many.</summary>
/// <param name="Effective">The independent trials that all the trials are worth.</param>
internal sealed record Rate(long Hits, long Trials, double Effective)
{
    public double Share => Trials == 0 ? 0 : (double)Hits / Trials;

    /// <summary>At 95%.</summary>
    public Proportion Interval => field ??= Proportions.OfShare(Share, Effective);

    /// <summary>
    /// Results that differ more than their own intervals explain, as those of a drifting machine do, widen the interval:
    /// its variance is the larger of that within the results and that between them.
    /// </summary>
    public static Rate Pool(IEnumerable<Rate> rates)
    {
        var parts = rates.Where(rate => rate.Trials > 0).ToList();
        var (hits, trials) = (parts.Sum(part => part.Hits), parts.Sum(part => part.Trials));
        if (parts.Count == 1 || hits == 0 || hits == trials)
        {
            return new Rate(hits, trials, parts.Sum(part => part.Effective));
        }

        var share = (double)hits / trials;
        var within = parts.Sum(part => Math.Pow(part.Trials, 2) * part.Share * (1 - part.Share) / part.Effective);
        var between =
            parts.Sum(part => Math.Pow(part.Hits - (share * part.Trials), 2)) * parts.Count / (parts.Count - 1);
        return new Rate(
            hits,
            trials,
            Math.Clamp(share * (1 - share) * Math.Pow(trials, 2) / Math.Max(within, between), 1, trials)
        );
    }

    public override string ToString() =>
        Trials == 0 ? "no evidence"
        : Hits == 0 ? $"not seen in {Quantities.Short(Trials)}"
        : Quantities.Share(Share);
}
