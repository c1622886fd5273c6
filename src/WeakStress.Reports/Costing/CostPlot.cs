using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Costing;

/// <summary>What fences cost.</summary>
internal static class CostPlot
{
    public const string Variants =
        "Empirical fences are those that hardening found; conservative ones follow every access.";

    private const string Explanation = $"Medians with 95% intervals. {Variants}";
    private const int MostCosts = 10;

    /// <summary>Each plot that the costs have the measurements for.</summary>
    public static IEnumerable<(string Name, Figure Figure)> All(IReadOnlyList<CostDocument> costs)
    {
        (string Name, Figure? Figure)[] figures =
        [
            ("cost-ratio", Ratios(costs)),
            ("cost-time", AgainstNone(costs, variant => variant.Time, "Time", "seconds")),
            ("cost-energy", AgainstNone(costs, variant => variant.Energy, "Energy", "joules")),
        ];
        return figures.Where(named => named.Figure is not null).Select(named => (named.Name, named.Figure!));
    }

    private static Figure? Ratios(IReadOnlyList<CostDocument> costs)
    {
        var dots = new List<Dot>();
        foreach (var cost in costs.Take(MostCosts))
        {
            var own = Fenced(cost)
                .Where(fenced => fenced.Variant.TimeRatio is { Value: > 0 })
                .Select(fenced =>
                {
                    var ratio = fenced.Variant.TimeRatio!;
                    return new Dot(fenced.Mark.Meaning, fenced.Mark, EstimateOf(ratio), $"{ratio.Value:0.00}×")
                    {
                        Baseline = new Estimate(1),
                    };
                })
                .ToList();
            dots.AddRange(
                costs.Count > 1 && own.Count > 0 ? [new Dot(Subject([cost])) { StartsGroup = true }, .. own] : own
            );
        }

        if (dots.Count == 0)
        {
            return null;
        }

        var figure = new Figure($"Slowdown by fences: {Subject(costs)}");
        var values = dots.Where(dot => dot.Mark is not null).SelectMany(dot => dot.Estimate.Extent).Append(1).ToList();
        var axis = $"time over that {Unfenced(costs)}";
        figure.AddDots(dots, values.Max() > 20 ? Scale.Logarithmic(axis, values) : Scale.Linear(axis, values));
        figure.AddNotes(
            Explanation,
            costs.Count > MostCosts ? $"These are the first {MostCosts} of {costs.Count:N0} measurements." : null
        );
        return figure;
    }

    /// <summary>Figure 5 of Sorensen and Donaldson (2016). A point's height above the diagonal is what its fences cost.</summary>
    private static Figure? AgainstNone(
        IReadOnlyList<CostDocument> costs,
        Func<VariantCost, Median?> measure,
        string quantity,
        string unit
    )
    {
        var points = (
            from cost in costs
            from fenced in Fenced(cost)
            let across = fenced.None is null ? null : measure(fenced.None)
            let up = measure(fenced.Variant)
            where across is { Value: > 0 } && up is { Value: > 0 }
            select (fenced.Mark, X: EstimateOf(across), Y: EstimateOf(up))
        ).ToList();
        if (points.Count == 0)
        {
            return null;
        }

        var scale = Scale.Logarithmic(
            $"{unit} with fences",
            points.SelectMany(point => point.X.Extent.Concat(point.Y.Extent))
        );
        var figure = new Figure($"{quantity} of a run: {Subject(costs)}");
        figure.Add(Panel.Of(figure.InnerWidth, 430, Panel.Usual, plot =>
            {
                plot.SetScales(scale with { Title = $"{unit} {Unfenced(costs)}" }, scale);
                plot.AddLine(
                    new Coordinates(scale.Least, scale.Least),
                    new Coordinates(scale.Most, scale.Most),
                    Ink.Faint
                );
                foreach (var (mark, x, y) in points)
                {
                    var height = scale.PositionOf(y.Value);
                    var from = new Coordinates(scale.PositionOf(x.Low ?? x.Value), height);
                    plot.AddLine(from, new Coordinates(scale.PositionOf(x.High ?? x.Value), height), mark.Colour);
                    plot.AddPoint(scale.PositionOf(x.Value), y, scale, mark);
                }
            }));
        figure.AddLegend(points.Select(point => point.Mark));
        figure.AddNotes("On the diagonal, fences cost nothing.", Explanation);
        return figure;
    }

    private static string Unfenced(IReadOnlyList<CostDocument> costs) =>
        costs.All(cost => cost.KeptFences) ? "as written" : "with no fences";

    private static Estimate EstimateOf(Median median) => new(median.Value, median.Low, median.High);

    private static string Subject(IReadOnlyList<CostDocument> costs)
    {
        var applications = costs.Select(cost => CostText.Subject(cost.Application, cost.Defines));
        var chips = costs.Select(cost => Names.OfChip(ChipKey.Of(cost.Provenance)));
        return $"{Quantities.Some(applications, 3)} on {Quantities.Some(chips, 3, "; ")}";
    }

    private static IEnumerable<(VariantCost Variant, VariantCost? None, Mark Mark)> Fenced(CostDocument cost) =>
        from isStressed in (bool[])[false, true]
        let variants = isStressed ? cost.Stressed : cost.Variants
        from variant in variants
        where variant.Name != VariantName.None
        let series = (variant.Name == VariantName.Empirical ? 0 : 2) + (isStressed ? 1 : 0)
        let meaning = $"{DocumentJson.Word(variant.Name)}, {(isStressed ? "under stress" : "idle")}"
        select (
            variant,
            variants.FirstOrDefault(other => other.Name == VariantName.None),
            Mark.Series(series, meaning)
        );
}
