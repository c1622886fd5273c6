using ScottPlot;
using SkiaSharp;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Tuning;

/// <summary>
/// One test's weak outcomes by the stressed word, as in the paper's Figure 3. Each distance that was measured is a strip of its own,
/// so that nothing is suggested of those between.
/// </summary>
internal static class LocationPlots
{
    private const int MostStrips = 16;
    private const int MostLabels = 24;
    private const int Shades = 8;
    private const float MapHeight = 420;
    private const float ScaleHeight = 44;

    /// <summary>A strip of bars for each distance, all to one scale.</summary>
    public static Figure Bars(TuneDocument tuning, ImmutableArray<LocationCounts> rows, string chip)
    {
        var shown = rows.Where((_, number) => number % ((rows.Length + MostStrips - 1) / MostStrips) == 0).ToList();
        var tallest = Math.Max(1, shown.Max(row => row.Weak.Max()));
        var figure = Titled(tuning, rows, chip);
        figure.Add(Strips(figure, shown, 34, (plot, strip, row) =>
            {
                foreach (var (word, count) in row.Weak.Index().Where(word => word.Item > 0))
                {
                    var top = strip - 0.45 + (0.85 * count / tallest);
                    plot.AddBox(new CoordinateRect(word - 0.5, word + 0.5, strip - 0.45, top), Ink.Data);
                }
            }));
        figure.AddNotes([
            $"The tallest bar is {tallest:N0}. Each bar is one count, which chance alone moves by up to {2 * Math.Sqrt(tallest):N0}, and bursts by more.",
            .. Coverage(tuning, rows.Length, shown.Count),
        ]);
        return figure;
    }

    public static Figure HeatMap(TuneDocument tuning, ImmutableArray<LocationCounts> rows, string chip)
    {
        var most = Math.Max(1, rows.Max(row => row.Weak.Max()));
        var shades = Math.Min(Shades, most);
        var figure = Titled(tuning, rows, chip);
        figure.Add(Strips(figure, rows, Math.Min(26, MapHeight / rows.Length), (plot, strip, row) =>
            {
                // Neighbours of one shade make one box, which keeps the vector files small.
                var start = 0;
                for (var word = 1; word <= row.Weak.Length; word++)
                {
                    var shade = ShadeOf(row.Weak[start]);
                    if (word == row.Weak.Length || ShadeOf(row.Weak[word]) != shade)
                    {
                        plot.AddBox(
                            new CoordinateRect(start - 0.5, word - 0.5, strip - 0.42, strip + 0.42),
                            ColourOf(shade)
                        );
                        start = word;
                    }
                }
            }));
        figure.Add(new Part(ScaleHeight, pen =>
            {
                var width = figure.InnerWidth / (Shades + 1);
                foreach (var shade in Enumerable.Range(0, shades + 1))
                {
                    pen.Box(SKRect.Create(shade * width, 2, width - 2, 14), ColourOf(shade));
                    var label = shade == 0 ? "0" : $"≤{Quantities.Short((long)most * shade / shades)}";
                    pen.Text(label, (shade + 0.5f) * width, 27, Lettering.Faint, SKTextAlign.Center);
                }
            }));
        figure.AddNotes(Coverage(tuning, rows.Length, rows.Length));
        return figure;

        int ShadeOf(int count) => (int)Math.Ceiling((double)shades * Math.Max(count, 0) / most);

        Color ColourOf(int shade) =>
            shade == 0 ? Ink.Wash : Colors.White.MixedWith(Ink.Data, 0.15 + (0.85 * shade / shades));
    }

    private static Figure Titled(TuneDocument tuning, ImmutableArray<LocationCounts> rows, string chip) =>
        new($"{rows[0].Test} on {chip}: {RateCharts.Counted(tuning)} by stressed word");

    private static Part Strips(
        Figure figure,
        IReadOnlyList<LocationCounts> rows,
        float height,
        Action<Plot, int, LocationCounts> draw
    )
    {
        var words = rows[0].Weak.Length;
        var whole = Math.Max(rows.Count * height, 110) + Panel.Usual.Top + Panel.Usual.Bottom;
        return Panel.Of(figure.InnerWidth, whole, Panel.Usual, plot =>
        {
            var labelled = rows.Index()
                .Where(row => row.Index % ((rows.Count + MostLabels - 1) / MostLabels) == 0)
                .ToList();
            plot.Axes.Left.SetTicks(
                [.. labelled.Select(row => (double)row.Index)],
                [.. labelled.Select(row => $"{row.Item.Distance}")]
            );
            plot.Axes.Left.Label.Text = "distance, words";
            Scale
                .Linear("stressed scratchpad word", [words], word => $"{word}", leastStep: 1)
                .ApplyTo(plot.Axes.Bottom);
            plot.Axes.SetLimits(-0.5, words - 0.5, -0.5, rows.Count - 0.5);
            plot.HideGrid();
            foreach (var (strip, row) in rows.Index())
            {
                draw(plot, strip, row);
            }
        });
    }

    private static IEnumerable<string> Coverage(TuneDocument tuning, int measured, int shown)
    {
        var asked = tuning.Distances ?? PaperPlan.DefaultDistances;
        yield return $"Each strip is one distance. {measured:N0} of those from {asked.Least} to {asked.Most} {(measured == 1 ? "was" : "were")} measured"
            + (shown < measured ? $", and {shown} are shown." : ".");
    }
}
