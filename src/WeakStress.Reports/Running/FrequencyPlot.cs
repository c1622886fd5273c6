using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Running;

/// <summary>How often each test showed the behaviour that it looks for, on a log scale.</summary>
internal static class FrequencyPlot
{
    private const int MostBars = 60;

    /// <returns>Null where no test ran.</returns>
    public static Figure? Of(RunDocument run)
    {
        var ran = run.Results.Where(result => result.Instances > 0).ToList();
        if (ran.Count == 0)
        {
            return null;
        }

        var shown = ran.OrderByDescending(Share).Take(MostBars).Reverse().ToList();
        var floor = Math.Floor(Math.Log10(0.5 / shown.Max(result => result.Instances)));
        var plot = Figure.NewPlot();
        foreach (var (row, result) in shown.Index())
        {
            var share = Share(result);
            var end = share > 0 ? Math.Log10(share) : floor;
            plot.Add.Bar(
                new Bar
                {
                    Position = row,
                    ValueBase = floor,
                    Value = end,
                    Orientation = Orientation.Horizontal,
                    FillColor = Colors.SteelBlue,
                    LineWidth = 0,
                }
            );
            var label = plot.Add.Text(
                share > 0 ? Quantities.Share(share) : $"not seen in {Quantities.Short(result.Instances)}",
                end,
                row
            );
            (label.LabelAlignment, label.OffsetX, label.LabelFontColor) = (
                Alignment.MiddleLeft,
                4,
                share > 0 ? Colors.Black : Colors.Gray
            );
        }

        var decades = Enumerable.Range((int)floor, 1 - (int)floor).ToList();
        plot.Axes.Bottom.SetTicks(
            [.. decades.Select(decade => (double)decade)],
            [.. decades.Select(decade => decade == 0 ? "1" : $"1e{decade}")]
        );
        plot.Axes.Left.SetTicks(
            [.. shown.Select((_, row) => (double)row)],
            [.. shown.Select(result => Figure.Label(result.Test))]
        );
        plot.Axes.SetLimits(floor, -floor * 0.1, -0.7, shown.Count - 0.3);
        plot.Grid.YAxisStyle.IsVisible = false;
        var selection = ran.Count > shown.Count ? $" (top {shown.Count} of {ran.Count} tests)" : "";
        plot.Title($"Weak behaviour on {run.Provenance.Device?.Id}: {run.Provenance.Device?.Name}{selection}");
        plot.XLabel("share of instances");
        return new Figure(plot, 960, 130 + (24 * shown.Count));
    }

    private static double Share(TestResult result) => (double)result.Weak / result.Instances;
}
