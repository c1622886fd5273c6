using System.Globalization;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>Costs in words.</summary>
internal static class CostText
{
    public const string Missing = "-";

    public static string Subject(string application, ImmutableArray<string> defines) =>
        application + string.Concat(defines.Select(define => $" -D {define}"));

    /// <summary>What the variants are, and what the fences cost on an idle device.</summary>
    public static IEnumerable<string> Lines(CostDocument cost)
    {
        var baseline = cost.KeptFences ? "the source as written" : "no fences";
        if (cost.Empirical is { } empirical && empirical.AreFound())
        {
            var hardening = $"hardening on {empirical.Device}{(empirical.File is null ? "" : $" ({empirical.File})")}";
            yield return $"the empirical fences are the source's own, {(empirical.Fences.IsEmpty ? $"since {hardening} saw no need for more" : $"with these changes from {hardening}:")}";
            foreach (var fence in empirical.Fences)
            {
                yield return $"  {fence.File}:{fence.Line}  {fence.Text}";
            }
        }

        foreach (var variant in cost.Variants.Where(variant => variant.TimeRatio is not null))
        {
            var fences = variant.Name == VariantName.Empirical ? "the empirical fences" : "a fence after every access";
            yield return $"{fences}, against {baseline}: "
                + variant.TimeRatio switch
                {
                    { Low: > 1 } or { High: < 1 } => $"{Change(variant.TimeRatio)} in time",
                    { Low: not null } =>
                        $"no clear difference in time ({Percent(variant.TimeRatio.Low)} to {Percent(variant.TimeRatio.High)})",
                    _ => "too few runs to tell",
                };
        }
    }

    /// <summary>As in "12.4 us (12.1 to 12.9)".</summary>
    /// <param name="unit">"s" or "J".</param>
    public static string Amount(Median? median, string unit)
    {
        if (median is null)
        {
            return Missing;
        }

        var (scale, prefix) = Scale(median.Value);
        return $"{Digits(median.Value * scale)} {prefix}{unit}"
            + (median.Low is null ? "" : $" ({Digits(median.Low * scale)} to {Digits(median.High * scale)})");
    }

    /// <summary>An axis's mark, as in "20 ms".</summary>
    public static string Round(double value, string unit)
    {
        var (scale, prefix) = Scale(value * 1.001);
        return string.Create(CultureInfo.InvariantCulture, $"{value * scale:0.###} {prefix}{unit}");
    }

    /// <summary>A ratio, as in "+12.4% (+11.0% to +13.1%)".</summary>
    public static string Change(Median? ratio) =>
        ratio is null
            ? Missing
            : Percent(ratio.Value) + (ratio.Low is null ? "" : $" ({Percent(ratio.Low)} to {Percent(ratio.High)})");

    public static string Environment(CostDocument cost, bool stressed) =>
        stressed ? $"stress {DocumentJson.Word(cost.Settings.Stress.Kind)}" : "idle";

    private static (double Scale, string Prefix) Scale(double value) =>
        value switch
        {
            < 1e-3 => (1e6, "u"),
            < 1 => (1e3, "m"),
            _ => (1, ""),
        };

    private static string? Digits(double? value) =>
        value?.ToString(
            value < 10 ? "F2"
                : value < 100 ? "F1"
                : "F0",
            CultureInfo.InvariantCulture
        );

    private static string? Percent(double? ratio) =>
        (ratio - 1)?.ToString(ratio < 2 ? "+0.0%;-0.0%;0.0%" : "+#,0%", CultureInfo.InvariantCulture);
}
