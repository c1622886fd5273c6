using Spectre.Console;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Costing;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

internal static class CostView
{
    /// <param name="json">Standard output is kept for the document, so only warnings are shown.</param>
    public static void Show(CostDocument cost, string folder, bool json)
    {
        if (!json)
        {
            if (cost.Machines.IsEmpty)
            {
                ShowMeasured(cost);
            }
            else
            {
                ShowModelled(cost);
            }

            foreach (var line in CostText.Lines(cost))
            {
                Terminal.Line(line);
            }

            foreach (var note in cost.Notes)
            {
                Terminal.Line($"note: {note}", Color.Grey);
            }

            Terminal.Line($"{(cost.Interrupted ? "Interrupted. " : "")}Results: {folder}");
        }

        foreach (var warning in cost.Warnings)
        {
            Terminal.Warning(warning);
        }
    }

    private static void ShowMeasured(CostDocument cost)
    {
        Terminal.Line(
            $"{CostText.Subject(cost.Application, cost.Defines)} on {cost.Device} ({cost.Provenance.Device?.Name}): medians for one run, with 95% intervals\n"
        );
        Show(CostText.Environment(cost, stressed: false), cost.Variants, cost.Meter);
        Show(CostText.Environment(cost, stressed: true), cost.Stressed, cost.Meter);
    }

    private static void ShowModelled(CostDocument cost)
    {
        Terminal.Line(
            $"{CostText.Subject(cost.Application, cost.Defines)} on {cost.Device}, simulated: for one run, the median cycles, and the mean flushes and invalidations by cause\n"
        );
        var table = Terminal.Table([.. MachineCostTable.Headings]);
        foreach (var row in MachineCostTable.Rows(cost))
        {
            table.AddRow(MachineCostTable.Cells(row).Select(cell => Terminal.Cell(cell)));
        }

        Terminal.Write(table);
        Terminal.Line();
    }

    private static void Show(string environment, ImmutableArray<VariantCost> variants, string? meter)
    {
        if (variants.IsEmpty)
        {
            return;
        }

        string[] headings =
        [
            environment,
            ">fences",
            ">runs",
            ">failed",
            "time",
            "against none",
            .. meter is null ? [] : new[] { $"energy ({meter})", "against none" },
        ];
        var table = Terminal.Table(headings);
        foreach (var variant in variants)
        {
            string[] cells =
            [
                DocumentJson.Word(variant.Name),
                $"{variant.Fences}",
                $"{variant.Runs:N0}",
                $"{variant.Failures:N0}",
                CostText.Amount(variant.Time, "s"),
                CostText.Change(variant.TimeRatio),
                CostText.Amount(variant.Energy, "J"),
                CostText.Change(variant.EnergyRatio),
            ];
            table.AddRow(cells.Take(headings.Length).Select(cell => Terminal.Cell(cell)));
        }

        Terminal.Write(table);
        Terminal.Line();
    }
}
