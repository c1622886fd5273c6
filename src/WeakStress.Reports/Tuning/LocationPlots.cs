using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Tuning;

/// <summary>One test's weak outcomes by the stressed word and the distance, as in the paper's Figure 3.</summary>
internal static class LocationPlots
{
    private const int MostStrips = 16;

    /// <summary>A strip of bars for each distance, all to one scale.</summary>
    public static Figure Bars(ImmutableArray<LocationCounts> rows)
    {
        var shown = rows.Where((_, number) => number % ((rows.Length + MostStrips - 1) / MostStrips) == 0).ToList();
        var tallest = Math.Max(1, shown.Max(row => row.Weak.Max()));
        var plot = Figure.NewPlot();
        foreach (var (strip, row) in shown.Index())
        {
            plot.Add.Bars(
                row.Weak.Index()
                    .Where(word => word.Item > 0)
                    .Select(word => new Bar
                    {
                        Position = word.Index,
                        ValueBase = strip,
                        Value = strip + (0.85 * word.Item / tallest),
                        Size = 1,
                        FillColor = Colors.SteelBlue,
                        LineWidth = 0,
                    })
                    .ToList()
            );
        }

        Label(plot, shown, $"weak outcomes by stressed word; the tallest bar is {tallest:N0}", everyRow: 1);
        plot.Axes.SetLimits(-0.5, rows[0].Weak.Length - 0.5, 0, shown.Count);
        return new Figure(plot, 960, 160 + (40 * shown.Count));
    }

    public static Figure HeatMap(ImmutableArray<LocationCounts> rows)
    {
        var cells = new double[rows.Length, rows[0].Weak.Length];
        foreach (var (number, row) in rows.Index())
        {
            foreach (var (word, count) in row.Weak.Index())
            {
                cells[rows.Length - 1 - number, word] = count;
            }
        }

        var plot = Figure.NewPlot();
        var map = plot.Add.Heatmap(cells);
        map.Colormap = new ScottPlot.Colormaps.Viridis();
        plot.Add.ColorBar(map).Label = "weak outcomes";
        Label(
            plot,
            rows,
            "weak outcomes by stressed word and distance",
            everyRow: (rows.Length + MostStrips - 1) / MostStrips
        );
        plot.Axes.SetLimits(-0.5, rows[0].Weak.Length - 0.5, -0.5, rows.Length - 0.5);
        return new Figure(plot, 960, 560);
    }

    private static void Label(Plot plot, IReadOnlyList<LocationCounts> rows, string title, int everyRow)
    {
        var ticks = rows.Index().Where(row => row.Index % everyRow == 0).ToList();
        plot.Axes.Left.SetTicks(
            [.. ticks.Select(row => (double)row.Index)],
            [.. ticks.Select(row => $"{row.Item.Distance}")]
        );
        plot.Axes.Bottom.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(
            Math.Max(1, rows[0].Weak.Length / 8)
        );
        plot.Title($"{Quantities.Printable(rows[0].Test)}: {title}");
        plot.XLabel("stressed scratchpad word");
        plot.YLabel("distance, words");
    }
}
