using ScottPlot;

namespace WeakStress.Reports.Drawing;

/// <summary>No meaning rests on these alone, since papers are printed in grey.</summary>
internal static class Ink
{
    public static Color Text { get; } = Color.FromHex("#1b2026");

    public static Color Faint { get; } = Color.FromHex("#535c66");

    public static Color Rule { get; } = Color.FromHex("#d8dde3");

    public static Color Wash { get; } = Color.FromHex("#f0f2f4");

    public static Color Data { get; } = Color.FromHex("#1a5fb4");

    public static Color Second { get; } = Color.FromHex("#c56a00");

    public static Color Alarm { get; } = Color.FromHex("#b3261e");
}
