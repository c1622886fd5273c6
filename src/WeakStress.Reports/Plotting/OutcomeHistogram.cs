using ScottPlot;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Plotting;

/// <summary>One test's final states, with their grades. The axis is linear, so each count is also written out.</summary>
internal static class OutcomeHistogram
{
    private const int MostOutcomes = 32;
    private const int LongestInAColumn = 28;

    private static readonly Mark Interleaved = new("an interleaving gives it", MarkerShape.VerticalBar, Ink.Text, 13);

    /// <summary>The rows that deserve one: a lone test's, or else those of the tests that were weak, each where it was weakest.</summary>
    public static IEnumerable<LitmusRow> Chosen(IEnumerable<LitmusRow> rows)
    {
        var tests = rows.Where(row => row.Rate.Trials > 0)
            .OrderBy(row => row.Standing)
            .ThenByDescending(row => row.Rate.Share)
            .DistinctBy(row => row.Subject)
            .ToList();
        return tests.Where(row => row.Rate.Hits > 0 || tests.Count == 1);
    }

    public static Figure Of(LitmusRow row, string chip)
    {
        var results = row.Parts.Select(part => part.Value).Where(result => result.Instances > 0).ToList();
        var states = results
            .SelectMany(result => result.Outcomes.Concat(result.NeverSeen))
            .GroupBy(outcome => outcome.State)
            .Select(alike =>
                alike.MaxBy(outcome => (outcome.Violation, outcome.Count))! with
                {
                    Count = alike.Sum(outcome => outcome.Count),
                }
            )
            .ToList();
        var dots = states
            .OrderByDescending(outcome => (outcome.Violation, outcome.IsWeak() && outcome.Count > 0, outcome.Count))
            .Take(MostOutcomes)
            .OrderBy(outcome => outcome.State, StringComparer.Ordinal)
            .Select(DotOf)
            .ToList();
        var width = dots.Max(dot => dot.Label.Length) > LongestInAColumn ? Figure.PageWidth : Figure.ColumnWidth;
        var figure = new Figure($"Outcomes of {row.Subject} on {chip}", width);
        figure.AddDots(
            dots,
            Scale.Linear("share of instances", dots.Select(dot => dot.Estimate.High ?? 0), share =>
                $"{share * 100:0.##}%"
            )
        );
        figure.AddLegend(dots.Select(dot => dot.Mark!));
        figure.AddNotes([
            $"{row.Rate.Trials:N0} instances, graded by {results[0].Model ?? "no model"}. Lines are 95% intervals{(row.Rate.IsRepeated ? "" : " without repeats")}.",
            .. Environments.Explain([row]),
            states.Count > dots.Count ? $"These are {dots.Count} of {states.Count:N0} outcomes." : null,
        ]);
        return figure;

        Dot DotOf(OutcomeCount outcome)
        {
            var tallies = results.Select(result =>
            {
                var own = result.Outcomes.FirstOrDefault(other => other.State == outcome.State);
                return new Tally(
                    own?.Count ?? 0,
                    result.Instances,
                    Math.Max(1, own?.EffectiveInstances ?? result.Launches)
                );
            });
            var (share, low, high) = Proportions.OfShare(
                (double)outcome.Count / row.Rate.Trials,
                Repeats.EffectiveTrials(tallies, row.Rate.Drifts)
            );
            var mark = MarkOf(outcome);
            var estimate =
                outcome.Count > 0 && share < 1 ? new Estimate(share, low, high) : new Estimate(share, share, share);
            return new Dot(outcome.State.TrimEnd(';'), mark, estimate, $"{outcome.Count:N0}")
            {
                Bar = outcome.IsWeak() ? Colors.White.MixedWith(mark.Colour, 0.5) : Ink.Rule,
                IsTentative = !row.Rate.IsRepeated,
            };
        }
    }

    private static Mark MarkOf(OutcomeCount outcome) =>
        outcome switch
        {
            { Violation: true } => RatePlots.MarkOf(Standing.Violation),
            { Grade: OutcomeGrade.Sc } => Interleaved,
            { Grade: OutcomeGrade.Forbidden } => RatePlots.MarkOf(Standing.Excused),
            _ when !outcome.IsWeak() => RatePlots.MarkOf(Standing.NotGraded),
            { Count: 0 } => RatePlots.MarkOf(Standing.AllowedNotSeen) with { Meaning = "weak, allowed, not seen" },
            _ => RatePlots.MarkOf(Standing.AllowedAndSeen) with { Meaning = "weak, allowed and seen" },
        };
}
