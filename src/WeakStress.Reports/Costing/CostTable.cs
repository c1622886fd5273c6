using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Costing;

/// <summary>Costs as CSV: a row for each variant in each environment.</summary>
internal static class CostTable
{
    private static readonly string[] Figures = ["seconds", "time_ratio", "joules", "energy_ratio"];

    public static string Csv(IEnumerable<CostDocument> costs) =>
        CsvTable.Write(
            [
                "application",
                "defines",
                "device",
                "chip",
                "stress",
                "variant",
                "fences",
                "runs",
                "failures",
                "lost",
                .. Figures.SelectMany(name => new[] { name, $"{name}_low", $"{name}_high" }),
                "meter",
            ],
            costs.SelectMany(cost =>
                cost.Variants.Select(variant => Row(cost, "none", variant))
                    .Concat(
                        cost.Stressed.Select(variant =>
                            Row(cost, DocumentJson.Word(cost.Settings.Stress.Kind), variant)
                        )
                    )
            )
        );

    private static object?[] Row(CostDocument cost, string stress, VariantCost variant) =>
        [
            cost.Application,
            string.Join(' ', cost.Defines),
            cost.Device,
            cost.Provenance.Device?.Name,
            stress,
            DocumentJson.Word(variant.Name),
            variant.Fences,
            variant.Runs,
            variant.Failures,
            variant.Lost.Sum(lost => lost.Count),
            .. Cells(variant.Time),
            .. Cells(variant.TimeRatio),
            .. Cells(variant.Energy),
            .. Cells(variant.EnergyRatio),
            variant.Energy is null ? null : cost.Meter,
        ];

    private static object?[] Cells(Median? median) => [median?.Value, median?.Low, median?.High];
}
