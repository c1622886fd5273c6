using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Reports.Merging;

/// <summary>How often something was seen, over one result or many.</summary>
/// <param name="Effective">The independent trials that all the trials are worth.</param>
internal sealed record Rate(long Hits, long Trials, double Effective)
{
    /// <summary>Two processes say almost nothing of how a third would differ.</summary>
    public const int LeastProcesses = 3;

    /// <summary>Time counts as trials so short that hardly any has two hits.</summary>
    private const double TrialsInASecond = 1e11;

    public double Share => Trials == 0 ? 0 : (double)Hits / Trials;

    public int Processes { get; private init; } = 1;

    /// <summary>It is of a real device, whose rates differ from process to process.</summary>
    public bool Drifts { get; private init; }

    /// <summary>Whether its interval covers what a repeat would give.</summary>
    public bool IsRepeated => !Drifts || Processes >= LeastProcesses;

    /// <summary>At 95%.</summary>
    public Proportion Interval => field ??= Proportions.OfShare(Share, Effective);

    /// <summary>Hits a second.</summary>
    public Proportion Pace => field ??= PaceOf(Slices, Drifts);

    private ImmutableArray<Slice> Slices { get; init; } = [];

    /// <param name="processes">What each counted.</param>
    public static Rate Pool(IEnumerable<Slice> processes, bool drifts)
    {
        var parts = processes.Where(part => part.Trials > 0).ToImmutableArray();
        var tallies = parts.Select(part => new Tally(part.Hits, part.Trials, part.Effective));
        return new Rate(
            parts.Sum(part => part.Hits),
            parts.Sum(part => part.Trials),
            Repeats.EffectiveTrials(tallies, drifts)
        )
        {
            Processes = parts.Length,
            Drifts = drifts,
            Slices = parts,
        };
    }

    public static Rate Pool(IReadOnlyCollection<Rate> rates) =>
        Pool(rates.SelectMany(rate => rate.Slices), rates.Any(rate => rate.Drifts));

    public override string ToString() =>
        Trials == 0 ? "no evidence"
        : Hits == 0 ? $"not seen in {Quantities.Short(Trials)}"
        : Quantities.Share(Share);

    private static Proportion PaceOf(ImmutableArray<Slice> slices, bool drifts)
    {
        var tallies = slices
            .Where(slice => slice.Seconds > 0)
            .Select(slice =>
            {
                var trials = Math.Max(slice.Seconds * TrialsInASecond, slice.Trials);
                return new Tally(slice.Hits, trials, slice.Effective * trials / slice.Trials);
            })
            .ToList();
        if (tallies.Sum(tally => tally.Hits) == 0)
        {
            return new Proportion(0, 0, 0);
        }

        var share = tallies.Sum(tally => tally.Hits) / tallies.Sum(tally => tally.Trials);
        var (estimate, low, high) = Proportions.OfShare(share, Repeats.EffectiveTrials(tallies, drifts));
        return new Proportion(estimate * TrialsInASecond, low * TrialsInASecond, high * TrialsInASecond);
    }
}
