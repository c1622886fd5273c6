using System.Globalization;
using ScottPlot;
using WeakStress.Base;

namespace WeakStress.Reports.Drawing;

/// <summary>An axis with one unit, which its title names.</summary>
/// <param name="Least">Where the axis starts, as a position.</param>
internal sealed record Scale(
    string Title,
    bool IsLogarithmic,
    double Least,
    double Most,
    ImmutableArray<(double At, string Label)> Ticks
)
{
    private const int MostTicks = 6;
    private const string Raised = "⁰¹²³⁴⁵⁶⁷⁸⁹";

    private static readonly int[] Steps = [1, 2, 5];

    /// <summary>Whole decades that hold the values, with each tick a power of ten.</summary>
    public static Scale Logarithmic(string title, IEnumerable<double> values)
    {
        var powers = values
            .Where(value => value > 0 && double.IsFinite(value))
            .Select(Math.Log10)
            .DefaultIfEmpty(0)
            .ToList();
        var most = (int)Math.Ceiling(powers.Max());
        var least = Math.Min((int)Math.Floor(powers.Min()), most - 1);
        var step = (most - least + MostTicks - 1) / MostTicks;
        var ticks = Enumerable.Range(0, ((most - least) / step) + 1).Select(index => most - (index * step));
        var between = Steps
            .Skip(1)
            .Where(_ => most - least == 1)
            .Select(times => (least + Math.Log10(times), $"{times}×{Power(least)}"));
        return new Scale(
            title,
            true,
            least,
            most,
            [.. ticks.Select(power => ((double)power, Power(power))), .. between]
        );
    }

    /// <summary>Round steps that hold the values and zero.</summary>
    public static Scale Linear(
        string title,
        IEnumerable<double> values,
        Func<double, string>? label = null,
        double leastStep = 0
    )
    {
        var all = values.Where(double.IsFinite).Append(0).ToList();
        var span = all.Max() > all.Min() ? all.Max() - all.Min() : 1;
        var rough = Math.Max(span / (MostTicks - 1), leastStep);
        var decade = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        var step = decade * Steps.FirstOrDefault(multiple => multiple * decade >= rough, 10);
        var first = (int)Math.Floor(all.Min() / step);
        var last = Math.Max(first + 1, (int)Math.Ceiling(all.Max() / step));
        var ticks = Enumerable.Range(first, last - first + 1).Select(index => index * step);
        return new Scale(
            title,
            false,
            first * step,
            last * step,
            [.. ticks.Select(at => (at, (label ?? Quantities.Short)(at)))]
        );
    }

    /// <summary>What lies beyond the axis is drawn at its end.</summary>
    public double PositionOf(double value) =>
        Math.Clamp(IsLogarithmic ? Math.Log10(Math.Max(value, double.Epsilon)) : value, Least, Most);

    public void ApplyTo(IAxis axis)
    {
        axis.SetTicks([.. Ticks.Select(tick => tick.At)], [.. Ticks.Select(tick => tick.Label)]);
        axis.Label.Text = Title;
    }

    private static string Power(int power) =>
        "10"
        + string.Concat(
            power.ToString(CultureInfo.InvariantCulture).Select(digit => digit == '-' ? '⁻' : Raised[digit - '0'])
        );
}
