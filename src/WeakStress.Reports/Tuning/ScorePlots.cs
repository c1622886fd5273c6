using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Tuning;

internal static class ScorePlots
{
    private const int MostSequences = 64;

    /// <summary>The ranking of the paper's Table 3.</summary>
    public static Figure Sequences(TuneDocument tuning, PaperStages stages)
    {
        var ranked = stages
            .Sequences.OrderByDescending(score => score.Chosen)
            .Take(1)
            .Union(stages.Sequences.OrderByDescending(score => score.Scores.Sum()))
            .Take(MostSequences)
            .OrderBy(score => score.Scores.Sum())
            .ToList();
        double[] rows = [.. ranked.Select((_, row) => (double)row)];
        var plot = Figure.NewPlot();
        foreach (var (test, label) in Series(tuning, ranked))
        {
            plot.Add.ScatterPoints([.. ranked.Select(score => (double)score.Scores[test])], rows).LegendText = label;
        }

        plot.Axes.Left.SetTicks(
            rows,
            [
                .. ranked.Select(score =>
                    score.Chosen ? $"chosen: {score.Candidate}"
                    : score.ParetoOptimal ? $"optimal: {score.Candidate}"
                    : score.Candidate
                ),
            ]
        );
        plot.Axes.SetLimits(0, 1 + (1.05 * ranked.Max(score => score.Scores.Max())), -1, ranked.Count);
        plot.Title($"Access sequences on {tuning.Provenance.Device?.Id}");
        plot.XLabel("weak outcomes over all distances and locations");
        plot.ShowLegend(Edge.Right);
        return new Figure(plot, 960, 160 + (16 * ranked.Count));
    }

    /// <summary>The paper's Figure 4.</summary>
    public static Figure Spreads(TuneDocument tuning, PaperStages stages)
    {
        var plot = Figure.NewPlot();
        double[] spreads = [.. Enumerable.Range(1, stages.Spreads.Length).Select(spread => (double)spread)];
        foreach (var (test, label) in Series(tuning, stages.Spreads))
        {
            plot.Add.Scatter(spreads, stages.Spreads.Select(score => (double)score.Scores[test]).ToArray()).LegendText =
                label;
        }

        foreach (var (index, _) in stages.Spreads.Index().Where(spread => spread.Item.Chosen))
        {
            plot.Add.VerticalLine(index + 1, 1, Colors.Gray, LinePattern.Dashed).LegendText = $"chosen: {index + 1}";
        }

        plot.Axes.Bottom.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(
            Math.Max(1, spreads.Length / 16)
        );
        plot.Axes.SetLimits(0, spreads.Length + 1, 0, 1 + (1.05 * stages.Spreads.Max(score => score.Scores.Max())));
        plot.Title($"Score by spread on {tuning.Provenance.Device?.Id}");
        plot.XLabel("patches stressed at once");
        plot.YLabel("weak outcomes over all distances");
        plot.ShowLegend(Edge.Right);
        return new Figure(plot, 960, 480);
    }

    public static Figure BestRate(TuneDocument tuning)
    {
        // The rates span decades. Zero has no place on a log scale, so it gets a row of its own.
        var seen = tuning
            .Progress.Where(point => point.Rate > 0)
            .Select(point => Math.Log10(point.Rate))
            .DefaultIfEmpty(0)
            .ToList();
        var (lowest, highest) = ((int)Math.Floor(seen.Min()), (int)Math.Floor(seen.Max()) + 1);
        var unseen = lowest - (0.15 * (highest - lowest));
        var plot = Figure.NewPlot();
        var line = plot.Add.Scatter(
            tuning.Progress.Select(point => point.Seconds).ToArray(),
            tuning.Progress.Select(point => point.Rate > 0 ? Math.Log10(point.Rate) : unseen).ToArray()
        );
        line.ConnectStyle = ConnectStyle.StepHorizontal;
        var decades = Enumerable.Range(lowest, highest - lowest + 1).ToList();
        plot.Axes.Left.SetTicks(
            [unseen, .. decades.Select(decade => (double)decade)],
            ["not seen", .. decades.Select(decade => Quantities.Short(Math.Pow(10, decade)))]
        );
        plot.Axes.SetLimits(
            0,
            tuning.Seconds,
            unseen - (0.05 * (highest - lowest)),
            highest + (0.05 * (highest - lowest))
        );
        plot.Title($"The best settings so far on {tuning.Provenance.Device?.Id}, each time that they were measured");
        plot.XLabel("seconds of tuning");
        plot.YLabel("weak outcomes a second");
        return new Figure(plot, 960, 360);
    }

    private static IEnumerable<(int Test, string Label)> Series(
        TuneDocument tuning,
        IReadOnlyList<StageScore> scores
    ) =>
        tuning.Tests.Select(
            (name, test) =>
                (test, Quantities.Printable(name) + (scores.Any(score => score.Scores[test] > 0) ? "" : " (not seen)"))
        );
}
