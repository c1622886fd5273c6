using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Costing;

/// <summary>
/// Machines side by side, with a bar for each set of fences: cycles, and then flushes and invalidations by cause.
/// The three panels share one plot, and each has its own scale, so every bar bears its figure.
/// </summary>
internal static class MachineCostPlot
{
    private const double BarShare = 0.78;
    private const int RowsBetweenMachines = 1;

    private static readonly Color[] ColoursOfCauses =
    [
        Color.FromHex("#999999"),
        Color.FromHex("#0072B2"),
        Color.FromHex("#D55E00"),
        Color.FromHex("#009E73"),
        Color.FromHex("#CC79A7"),
        Color.FromHex("#E69F00"),
    ];

    /// <returns>Null where there is nothing to show.</returns>
    public static Figure? Of(CostDocument cost)
    {
        var rows = MachineCostTable
            .Rows(cost)
            .Where(row => row is { Stress: StressKind.None, Variant.Cycles: not null })
            .ToList();
        if (rows.Count == 0)
        {
            return null;
        }

        var machines = rows.Select(row => row.Machine).Distinct().ToList();
        var places = rows.Select(
                (row, index) => (double)-(index + (RowsBetweenMachines * machines.IndexOf(row.Machine)))
            )
            .ToList();
        var plot = Figure.NewPlot();
        AddPanel(
            plot,
            0,
            places,
            [.. rows.Select(row => new[] { (row.Variant.Cycles!.Value, Color.FromHex("#444444")) })]
        );
        AddPanel(plot, 1, places, [.. rows.Select(row => Parts(row.Variant.Flushes!))]);
        AddPanel(plot, 2, places, [.. rows.Select(row => Parts(row.Variant.Invalidations!))]);
        foreach (var (cause, colour) in CacheActions.Causes.Zip(ColoursOfCauses))
        {
            if (rows.Exists(row => cause.Count(row.Variant.Flushes!) + cause.Count(row.Variant.Invalidations!) > 0))
            {
                plot.Legend.ManualItems.Add(new LegendItem { LabelText = cause.Name, FillColor = colour });
            }
        }

        plot.Axes.Left.SetTicks([.. places], [.. rows.Select(row => $"{row.Machine}, {NameOf(row)}")]);
        plot.Axes.Bottom.SetTicks([0.4, 1.4, 2.4], ["cycles", "flushes", "invalidations"]);
        plot.Axes.SetLimits(0, 3, places[^1] - 1, 1);
        plot.HideGrid();
        plot.Legend.Orientation = Orientation.Horizontal;
        plot.ShowLegend(Edge.Bottom);
        plot.Title(
            $"One run of {Figure.Label(CostText.Subject(cost.Application, cost.Defines))} on modelled machines (simulated)"
        );
        return new Figure(plot, 1000, 170 + (20 * (rows.Count + machines.Count)));
    }

    private static string NameOf(MachineCostRow row) =>
        row.Cost.KeptFences && row.Variant.Name == VariantName.None
            ? "as written"
            : DocumentJson.Word(row.Variant.Name);

    private static (double Amount, Color Colour)[] Parts(CacheActions actions) =>
        [.. CacheActions.Causes.Zip(ColoursOfCauses, (cause, colour) => (cause.Count(actions), colour))];

    private static void AddPanel(Plot plot, int panel, List<double> places, List<(double Amount, Color Colour)[]> rows)
    {
        var scale = BarShare / Math.Max(1, rows.Max(parts => parts.Sum(part => part.Amount)));
        List<Bar> bars = [];
        foreach (var (place, parts) in places.Zip(rows))
        {
            double end = panel;
            foreach (var (amount, colour) in parts.Where(part => part.Amount > 0))
            {
                bars.Add(
                    new Bar
                    {
                        Position = place,
                        ValueBase = end,
                        Value = end + (amount * scale),
                        FillColor = colour,
                        LineWidth = 0,
                        Orientation = Orientation.Horizontal,
                    }
                );
                end += amount * scale;
            }

            var label = plot.Add.Text(Quantities.Short(parts.Sum(part => part.Amount)), end + 0.015, place);
            label.Alignment = Alignment.MiddleLeft;
            label.LabelFontSize = 12;
        }

        plot.Add.Bars(bars);
        plot.Add.VerticalLine(panel, width: 1, Colors.Black);
    }
}
