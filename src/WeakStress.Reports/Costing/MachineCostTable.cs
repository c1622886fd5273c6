using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Costing;

/// <summary>One variant on one modelled machine.</summary>
internal sealed record MachineCostRow(CostDocument Cost, string Machine, StressKind Stress, VariantCost Variant);

/// <summary>Costs on modelled machines, for the terminal, the page and CSV.</summary>
internal static class MachineCostTable
{
    public static ImmutableArray<string> Headings { get; } =
    ["machine", "variant", ">fences", ">runs", ">failed", ">cycles", ">against none", "flushes", "invalidations"];

    public static IEnumerable<MachineCostRow> Rows(CostDocument cost)
    {
        var names = NamesOf(cost);
        var idle = cost
            .Machines.Zip(names)
            .SelectMany(
                machine => machine.First.Variants,
                (machine, variant) => new MachineCostRow(cost, machine.Second, StressKind.None, variant)
            );
        return cost.Machines.IsEmpty
            ? []
            : idle.Concat(
                cost.Stressed.Select(variant => new MachineCostRow(cost, names[0], cost.Settings.Stress.Kind, variant))
            );
    }

    /// <summary>Two files may give one machine different parameters.</summary>
    public static List<string> NamesOf(CostDocument cost)
    {
        var names = cost.Machines.Select(each => each.Machine.Name + (each.Machine.Weak ? " (weak)" : "")).ToList();
        return
        [
            .. names.Select(
                (name, index) =>
                    names.Take(index).Count(name.Equals) is > 0 and var earlier ? $"{name} #{earlier + 1}" : name
            ),
        ];
    }

    public static string[] Cells(MachineCostRow row) =>
        [
            row.Machine + (row.Stress == StressKind.None ? "" : $", stress {DocumentJson.Word(row.Stress)}"),
            DocumentJson.Word(row.Variant.Name),
            $"{row.Variant.Fences}",
            $"{row.Variant.Runs:N0}",
            $"{row.Variant.Failures:N0}",
            row.Variant.Cycles is { } cycles ? $"{cycles:N0}" : CostText.Missing,
            CostText.Change(row.Variant.CycleRatio is { } ratio ? ratio with { Low = null } : null),
            ByCause(row.Variant.Flushes),
            ByCause(row.Variant.Invalidations),
        ];

    public static string Csv(IEnumerable<CostDocument> costs) =>
        CsvTable.Write(
            [
                "application",
                "defines",
                "simulated_machine",
                "stress",
                "variant",
                "fences",
                "runs",
                "failures",
                "cycles",
                "cycles_low",
                "cycles_high",
                "cycle_ratio",
                .. CacheActions.Causes.Select(cause => $"flushes_{cause.Name}"),
                .. CacheActions.Causes.Select(cause => $"invalidations_{cause.Name}"),
            ],
            costs.SelectMany(Rows).Select(CsvRow)
        );

    private static object?[] CsvRow(MachineCostRow row) =>
        [
            row.Cost.Application,
            string.Join(' ', row.Cost.Defines),
            row.Machine,
            DocumentJson.Word(row.Stress),
            DocumentJson.Word(row.Variant.Name),
            row.Variant.Fences,
            row.Variant.Runs,
            row.Variant.Failures,
            row.Variant.Cycles,
            row.Variant.ModelledTime?.Low,
            row.Variant.ModelledTime?.High,
            row.Variant.CycleRatio?.Value,
            .. Counts(row.Variant.Flushes),
            .. Counts(row.Variant.Invalidations),
        ];

    private static IEnumerable<object?> Counts(CacheActions? actions) =>
        CacheActions.Causes.Select(cause => actions is null ? null : (object)cause.Count(actions));

    private static string ByCause(CacheActions? actions) =>
        actions switch
        {
            null => CostText.Missing,
            { Total: 0 } => "0",
            _ => string.Join(
                ", ",
                CacheActions
                    .Causes.Where(cause => cause.Count(actions) > 0)
                    .Select(cause => $"{Quantities.Short(cause.Count(actions))} {cause.Name}")
            ),
        };
}
