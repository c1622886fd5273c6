using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Costing;

/// <summary>Machines one under another, with a row for each set of fences: their cycles, and their flushes and invalidations by cause.</summary>
internal static class MachineCostPlot
{
    private const string Caveat = "Simulated figures, which are not those of any chip.";

    private static readonly Mark Point = new("", MarkerShape.FilledCircle, Ink.Data, 8);

    /// <summary>Each plot that has something to show.</summary>
    public static IEnumerable<(string Name, Figure Figure)> All(CostDocument cost)
    {
        var rows = MachineCostTable
            .Rows(cost)
            .Where(row => row is { Stress: StressKind.None, Variant.Cycles: not null })
            .ToList();
        (string Name, string Title, string Axis, Func<MachineCostRow, IEnumerable<Dot>> Dots)[] plots =
        [
            ("cost-machines", "Cycles", "median cycles of one run", Cycles),
            ("cost-flushes", "Flushes", "mean flushes of one run", row => ByCause(row, row.Variant.Flushes)),
            ("cost-invalidations", "Invalidations", "mean invalidations of one run", row =>
                ByCause(row, row.Variant.Invalidations)
            ),
        ];
        foreach (var (name, title, axis, dotsOf) in plots)
        {
            var dots = rows.GroupBy(row => row.Machine)
                .SelectMany(machine =>
                    machine.SelectMany(dotsOf).Prepend(new Dot($"{machine.Key}") { StartsGroup = true })
                )
                .ToList();
            if (dots.Exists(dot => dot.Estimate.Value > 0))
            {
                var figure = new Figure(
                    $"{title} of {CostText.Subject(cost.Application, cost.Defines)} on modelled machines"
                );
                var values = dots.SelectMany(dot => dot.Estimate.Extent).Where(value => value > 0).ToList();
                figure.AddDots(
                    dots,
                    values.Max() > 30 * values.Min() ? Scale.Logarithmic(axis, values) : Scale.Linear(axis, values)
                );
                figure.AddNotes(Caveat, CostPlot.Variants);
                yield return (name, figure);
            }
        }
    }

    private static IEnumerable<Dot> Cycles(MachineCostRow row)
    {
        var cycles = row.Variant.Cycles!.Value;
        return [new Dot(NameOf(row), Point, new Estimate(cycles), Quantities.Short(cycles))];
    }

    private static IEnumerable<Dot> ByCause(MachineCostRow row, CacheActions? actions) =>
        CacheActions
            .Causes.Select(cause => (cause.Name, Count: actions is null ? 0 : cause.Count(actions)))
            .Where(cause => cause.Count > 0)
            .Select(cause => new Dot(
                $"{NameOf(row)}: {cause.Name}",
                Point,
                new Estimate(cause.Count),
                Quantities.Short(cause.Count)
            ))
            .DefaultIfEmpty(new Dot(NameOf(row), Point, default, "0"));

    private static string NameOf(MachineCostRow row) =>
        row.Cost.KeptFences && row.Variant.Name == VariantName.None
            ? "as written"
            : DocumentJson.Word(row.Variant.Name);
}
