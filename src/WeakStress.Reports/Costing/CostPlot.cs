using ScottPlot;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Costing;

/// <summary>
/// Figure 5 of Sorensen and Donaldson (2016): the cost with fences against the cost without, on log scales.
/// A point's height above the diagonal is what its fences cost.
/// </summary>
internal static class CostPlot
{
    /// <summary>In decades.</summary>
    private const double Margin = 0.15;

    private static readonly int[] Steps = [1, 2, 5];

    /// <returns>Null where there is nothing to compare.</returns>
    public static Figure? Time(IReadOnlyList<CostDocument> costs) => Of(costs, variant => variant.Time, "Time", "s");

    public static Figure? Energy(IReadOnlyList<CostDocument> costs) =>
        Of(costs, variant => variant.Energy, "Energy", "J");

    private static Figure? Of(
        IReadOnlyList<CostDocument> costs,
        Func<VariantCost, Median?> figure,
        string quantity,
        string unit
    )
    {
        var points = costs
            .SelectMany(cost => Points(cost.Variants, stressed: false).Concat(Points(cost.Stressed, stressed: true)))
            .ToList();
        if (points.Count == 0)
        {
            return null;
        }

        var (low, high) = (
            points.Min(point => Math.Min(point.X, point.Y)) - Margin,
            points.Max(point => Math.Max(point.X, point.Y)) + Margin
        );
        var plot = Figure.NewPlot();
        plot.Add.Line(low, low, high, high).Color = Colors.Gray;
        foreach (var group in points.GroupBy(point => (point.Stressed, point.Name)).OrderBy(group => group.Key))
        {
            var isEmpirical = group.Key.Name == VariantName.Empirical;
            var markers = plot.Add.Markers(
                group.Select(point => point.X).ToArray(),
                group.Select(point => point.Y).ToArray(),
                isEmpirical ? MarkerShape.Eks : MarkerShape.FilledCircle,
                isEmpirical ? 9 : 7,
                group.Key.Stressed ? Colors.DarkOrange : Colors.SteelBlue
            );
            markers.MarkerLineWidth = isEmpirical ? 2 : 0;
            markers.LegendText =
                $"{DocumentJson.Word(group.Key.Name)}, {(group.Key.Stressed ? "under stress" : "idle")}";
        }

        var ticks = Enumerable
            .Range((int)Math.Floor(low), (int)(high - low) + 2)
            .SelectMany(_ => high - low < 3 ? Steps : Steps[..1], (decade, step) => step * Math.Pow(10, decade))
            .ToList();
        foreach (var axis in new IAxis[] { plot.Axes.Bottom, plot.Axes.Left })
        {
            axis.SetTicks(
                [.. ticks.Select(tick => Math.Log10(tick))],
                [.. ticks.Select(tick => CostText.Round(tick, unit))]
            );
        }

        plot.Axes.SetLimits(low, high, low, high);
        plot.ShowLegend(Alignment.LowerRight);
        plot.Title(
            $"{quantity} of a run{(costs is [var only] ? $": {Figure.Label(only.Application)} on {only.Device}" : "")}"
        );
        plot.XLabel(costs.All(cost => cost.KeptFences) ? "as written" : "with no fences");
        plot.YLabel("with fences");
        return new Figure(plot, 680, 660);

        IEnumerable<(VariantName Name, bool Stressed, double X, double Y)> Points(
            ImmutableArray<VariantCost> variants,
            bool stressed
        ) =>
            from baseline in variants.Where(variant => variant.Name == VariantName.None)
            from fenced in variants.Where(variant => variant.Name != VariantName.None)
            let values = (X: figure(baseline)?.Value ?? 0, Y: figure(fenced)?.Value ?? 0)
            where values is (> 0, > 0)
            select (fenced.Name, stressed, Math.Log10(values.X), Math.Log10(values.Y));
    }
}
