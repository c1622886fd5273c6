using ScottPlot;
using WeakStress.Base;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>One chip's rates with their intervals, on a log scale. Zero has no place on it, so it gets a column of its own.</summary>
internal static class RatePlot
{
    private const int MostSubjects = 30;
    private const int MostEnvironments = 10;
    private const int Width = 1000;

    private static readonly ScottPlot.Palettes.Category10 Palette = new();
    private static readonly MarkerShape[] Shapes =
    [
        MarkerShape.FilledCircle,
        MarkerShape.FilledSquare,
        MarkerShape.FilledTriangleUp,
        MarkerShape.FilledDiamond,
        MarkerShape.FilledTriangleDown,
    ];

    /// <param name="allEnvironments">Those of every chip, so that each keeps its colour from plot to plot.</param>
    /// <returns>Null where nothing was seen.</returns>
    public static Figure? Of(IEnumerable<Row> rows, List<string> allEnvironments, string title, string axis)
    {
        var ran = rows.Where(row => row.Rate.Trials > 0).ToList();
        var every = Names.InOrder(ran.Select(row => row.Environment));
        var environments = every.Take(MostEnvironments).ToList();
        var ranked = ran.Where(row => environments.Contains(row.Environment))
            .GroupBy(row => row.Subject)
            .OrderByDescending(subject => subject.Any(row => row is LitmusRow { Faults.Count: > 0 }))
            .ThenByDescending(subject => subject.Max(row => row.Rate.Share))
            .ToList();
        var subjects = ranked.Take(MostSubjects).Reverse().ToList();
        var seen = subjects.SelectMany(subject => subject).Where(row => row.Rate.Hits > 0).ToList();
        if (seen.Count == 0)
        {
            return null;
        }

        var floor = (int)
            Math.Floor(
                Math.Log10(Math.Min(0.01, seen.Min(row => Math.Max(row.Rate.Interval.Low, row.Rate.Share / 100))))
            );
        var unseen = floor * 1.1;
        var plot = Figure.NewPlot();
        var band = plot.Add.HorizontalSpan(floor * 1.16, floor * 1.04, Colors.Gray.WithAlpha(0.12));
        band.LineWidth = 0;
        foreach (var (series, environment) in environments.Index())
        {
            var offset = 0.75 * (0.5 - ((series + 0.5) / environments.Count));
            var points = subjects
                .SelectMany(
                    (subject, place) =>
                        subject
                            .Where(row => row.Environment == environment)
                            .Select(row => (row.Rate, Y: place + offset))
                )
                .ToList();
            var style = allEnvironments.Count <= MostEnvironments ? allEnvironments.IndexOf(environment) : series;
            foreach (var (rate, y) in points.Where(point => point.Rate.Hits > 0))
            {
                plot
                    .Add.Line(Math.Max(floor, Math.Log10(rate.Interval.Low)), y, Math.Log10(rate.Interval.High), y)
                    .Color = Palette.GetColor(style);
            }

            var marks = plot.Add.ScatterPoints(
                points
                    .Select(point => new Coordinates(
                        point.Rate.Hits > 0 ? Math.Log10(point.Rate.Share) : unseen,
                        point.Y
                    ))
                    .ToList(),
                Palette.GetColor(style)
            );
            (marks.MarkerShape, marks.MarkerSize, marks.LegendText) = (
                Shapes[style % Shapes.Length],
                7,
                Figure.Label(environment, 24)
            );
        }

        var decades = Enumerable.Range(floor, 1 - floor).ToList();
        plot.Axes.Bottom.SetTicks(
            [unseen, .. decades.Select(decade => (double)decade)],
            ["not seen", .. decades.Select(decade => Quantities.Decade(decade))]
        );
        plot.Axes.Left.SetTicks(
            [.. subjects.Select((_, place) => (double)place)],
            [.. subjects.Select(subject => Figure.Label(subject.Key))]
        );
        plot.Axes.SetLimits(floor * 1.16, -floor * 0.02, -0.5, subjects.Count - 0.5);
        plot.Grid.YAxisStyle.IsVisible = false;
        Enumerable
            .Range(1, subjects.Count - 1)
            .ToList()
            .ForEach(place => plot.Add.HorizontalLine(place - 0.5, 1, Colors.Gray.WithAlpha(0.25)));
        var part =
            (ranked.Count > subjects.Count ? $", top {subjects.Count} of {ranked.Count:N0}" : "")
            + (every.Count > environments.Count ? $", {environments.Count} of {every.Count} environments" : "");
        plot.Title(title + part);
        plot.XLabel($"{axis}, with 95% intervals");
        plot.ShowLegend(Edge.Right);
        return new Figure(
            plot,
            Width,
            Math.Max(
                110 + (subjects.Count * Math.Max(22, 10 + (5 * environments.Count))),
                120 + (22 * environments.Count)
            )
        );
    }
}
