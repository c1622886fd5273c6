using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Tuning;

/// <summary>The scores of the paper's second and third stages.</summary>
internal static class ScorePlots
{
    private const int MostRows = 48;
    private const int MostTests = 6;

    private static readonly Mark Candidate = new("candidate", MarkerShape.FilledCircle, Ink.Data, 7);
    private static readonly Mark Default = new("default", MarkerShape.OpenSquare, Ink.Faint, 8);
    private static readonly Mark Winner = new("clear winner", MarkerShape.FilledDiamond, Ink.Second, 11);

    /// <summary>The one whose interval lies above every other's in some test, and below none in any.</summary>
    public static StageScore? ClearWinner(ImmutableArray<StageScore> scores)
    {
        if (scores.Length < 2 || scores.Any(score => score.Margins.IsEmpty))
        {
            return null;
        }

        return scores.FirstOrDefault(score =>
            score.Chosen
            && scores.Where(other => other != score).All(other => Beats(score, other) && !Beats(other, score))
        );

        static bool Beats(StageScore one, StageScore other) =>
            Enumerable
                .Range(0, one.Scores.Length)
                .Any(test => EstimateOf(one, test).Low > EstimateOf(other, test).High);
    }

    /// <summary>The ranking of the paper's Table 3.</summary>
    public static Figure Sequences(TuneDocument tuning, ImmutableArray<StageScore> scores, string chip)
    {
        var tests = TestsSeen(tuning, scores);
        var winner = ClearWinner(scores);
        var usual = scores.FirstOrDefault(score => score.IsDefault);
        var ranked = scores
            .OrderByDescending(score => (score.Chosen || score.IsDefault, score.Scores.Sum()))
            .Take(MostRows / tests.Count)
            .OrderByDescending(score => score.Scores.Sum())
            .ToList();
        var dots = tests
            .SelectMany(test =>
                ranked
                    .Select(score => new Dot(
                        score.Candidate,
                        MarkOf(score, winner),
                        EstimateOf(score, test),
                        Quantities.Short(score.Scores[test])
                    )
                    {
                        Baseline = usual is null ? null : EstimateOf(usual, test),
                    })
                    .Prepend(new Dot(tuning.Tests[test]) { StartsGroup = true })
            )
            .ToList();
        var figure = new Figure($"Access sequences of the stress on {chip}");
        figure.AddDots(
            dots,
            Scale.Linear(RateCharts.Counted(tuning), dots.SelectMany(dot => dot.Estimate.Extent), leastStep: 1)
        );
        figure.AddLegend(ranked.Select(score => MarkOf(score, winner)));
        figure.AddNotes([
            .. Notes(tuning, scores, tests),
            ranked.Count < scores.Length
                ? $"These are {ranked.Count} of {scores.Length} sequences: the best and the default."
                : null,
        ]);
        return figure;
    }

    /// <summary>The paper's Figure 4, with a panel for each test.</summary>
    public static Figure Spreads(TuneDocument tuning, ImmutableArray<StageScore> scores, string chip)
    {
        var tests = TestsSeen(tuning, scores);
        var winner = ClearWinner(scores);
        var usual = scores.FirstOrDefault(score => score.IsDefault);
        var across = Scale.Linear("patches stressed at once", [scores.Length], leastStep: 1);
        var figure = new Figure($"Spread of the stress on {chip}");
        foreach (var test in tests)
        {
            var up = Scale.Linear(
                RateCharts.Counted(tuning),
                scores.SelectMany(score => EstimateOf(score, test).Extent),
                leastStep: 1
            );
            figure.AddText(tuning.Tests[test], Lettering.Bold);
            figure.Add(Panel.Of(figure.InnerWidth, 200, Panel.Usual, plot =>
                {
                    plot.SetScales(across, up);
                    if (usual is not null && EstimateOf(usual, test) is var band)
                    {
                        plot.AddBox(
                            new CoordinateRect(0, across.Most, band.Low ?? band.Value, band.High ?? band.Value),
                            Ink.Rule.WithAlpha(0.6)
                        );
                        plot.AddLine(
                            new Coordinates(0, band.Value),
                            new Coordinates(across.Most, band.Value),
                            Ink.Faint
                        );
                    }

                    foreach (var (index, score) in scores.Index())
                    {
                        plot.AddPoint(index + 1, EstimateOf(score, test), up, MarkOf(score, winner));
                    }
                }));
        }

        figure.AddLegend(scores.Select(score => MarkOf(score, winner)));
        figure.AddNotes(Notes(tuning, scores, tests));
        return figure;
    }

    private static Mark MarkOf(StageScore score, StageScore? winner) =>
        score switch
        {
            _ when score == winner => Winner,
            { IsDefault: true } => Default,
            _ => Candidate,
        };

    private static Estimate EstimateOf(StageScore score, int test) =>
        Estimate.Around(score.Scores[test], score.Margins.IsEmpty ? null : score.Margins[test]);

    private static List<int> TestsSeen(TuneDocument tuning, ImmutableArray<StageScore> scores) =>
        [
            .. Enumerable
                .Range(0, tuning.Tests.Length)
                .Where(test => scores.Any(score => score.Scores[test] > 0))
                .Take(MostTests)
                .DefaultIfEmpty(0),
        ];

    private static IEnumerable<string> Notes(TuneDocument tuning, ImmutableArray<StageScore> scores, List<int> shown)
    {
        if (ClearWinner(scores) is null)
        {
            var taken = scores.FirstOrDefault(score => score.Chosen) is { } chosen
                ? $" The profile takes {chosen.Candidate}, which may be chance."
                : "";
            yield return $"No winner: none is clearly ahead of all others.{taken}";
        }

        yield return scores.Any(score => score.Margins.IsEmpty)
            ? "This result holds no intervals."
            : "Lines are 95% intervals over launches within one process.";
        yield return scores.Any(score => score.IsDefault)
            ? "The band is the default's."
            : "The default is not marked, or was not measured.";
        var unseen = tuning
            .Tests.Where((_, test) => !shown.Contains(test) && scores.All(score => score.Scores[test] == 0))
            .ToList();
        if (unseen.Count > 0)
        {
            yield return $"{Quantities.Some(unseen)} showed nothing.";
        }
    }
}
