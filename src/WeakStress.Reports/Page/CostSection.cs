using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Costing;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Page;

internal static class CostSection
{
    public static void Write(PageWriter page, Merged merged)
    {
        WriteMeasured(page, merged);
        WriteModelled(
            page,
            [.. merged.Set.OfKind<CostDocument>().Select(cost => cost.Value).Where(cost => !cost.Machines.IsEmpty)]
        );
    }

    private static void WriteModelled(PageWriter page, List<CostDocument> costs)
    {
        if (costs.Count == 0)
        {
            return;
        }

        page.Section(
            "Modelled costs",
            "Simulated figures, which are not those of any chip: the median cycles of one run on each modelled machine, and its mean flushes and invalidations by cause."
        );
        page.Table(
            null,
            ["application", .. MachineCostTable.Headings.Select(heading => heading.TrimStart('>'))],
            costs
                .SelectMany(MachineCostTable.Rows)
                .Select(object?[] (row) => [NameOf(row.Cost), .. MachineCostTable.Cells(row)])
        );
        page.Csv("modelled-costs", MachineCostTable.Csv(costs));
        page.Warnings(costs.SelectMany(cost => cost.Warnings, (cost, warning) => (NameOf(cost), warning)));
        foreach (var (index, cost) in costs.Index())
        {
            page.Plots(MachineCostPlot.All(cost).Select(plot => ($"{plot.Name}-{index + 1}", (Figure?)plot.Figure)));
        }

        static string NameOf(CostDocument cost) => Names.OfApplication(cost.Application, cost.Defines, cost.Arch);
    }

    private static void WriteMeasured(PageWriter page, Merged merged)
    {
        var stored = merged.Set.OfKind<CostDocument>().Where(cost => cost.Value.Machines.IsEmpty).ToList();
        if (stored.Count == 0)
        {
            return;
        }

        page.Section(
            "Costs",
            "The median time and energy of one run with no fences, with those that hardening found, and with one after every access. The brackets hold 95% intervals."
        );
        page.Table(
            null,
            ["application", "chip", "environment", "variant", "fences", "time", "against none", "energy", "warnings"],
            from cost in stored
            from measured in cost
                .Value.Variants.Select(variant => (variant, stressed: false))
                .Concat(cost.Value.Stressed.Select(variant => (variant, stressed: true)))
            let variant = measured.variant
            select new object?[]
            {
                Names.OfApplication(cost.Value.Application, cost.Value.Defines, cost.Value.Arch),
                merged.NameOf(cost.Chip),
                CostText.Environment(cost.Value, measured.stressed),
                DocumentJson.Word(variant.Name),
                variant.Fences,
                CostText.Amount(variant.Time, "s"),
                CostText.Change(variant.TimeRatio),
                CostText.Amount(variant.Energy, "J"),
                variant.Failures > 0 ? $"{Quantities.Counted(variant.Failures, "runs")} failed" : null,
            }
        );
        List<CostDocument> costs = [.. stored.Select(cost => cost.Value)];
        page.Csv("costs", CostTable.Csv(costs));
        page.Warnings(
            costs.SelectMany(
                cost => cost.Warnings,
                (cost, warning) => (Names.OfApplication(cost.Application, cost.Defines, cost.Arch), warning)
            )
        );
        page.Plots(CostPlot.All(costs).Select(plot => (plot.Name, (Figure?)plot.Figure)));
    }
}
