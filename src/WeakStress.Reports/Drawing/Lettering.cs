using ScottPlot;
using SkiaSharp;

namespace WeakStress.Reports.Drawing;

/// <summary>Sizes are in half points, so that the usual one prints at 7 pt.</summary>
internal sealed record Lettering(float Size, Color Colour, bool IsBold = false)
{
    public static Lettering Plain { get; } = new(14, Ink.Text);

    public static Lettering Bold { get; } = Plain with { IsBold = true };

    public static Lettering Title { get; } = Bold with { Size = 16 };

    public static Lettering Faint { get; } = new(13, Ink.Faint);

    public float LineHeight => MathF.Round(Size * 1.3f);

    public float WidthOf(string text)
    {
        using var font = Font();
        return font.MeasureText(text);
    }

    public SKFont Font() =>
        new(PlotFont.Typeface(IsBold), Size)
        {
            Subpixel = true,
            LinearMetrics = true,
            Hinting = SKFontHinting.None,
        };

    /// <summary>Names often differ only at their ends, so the middle goes.</summary>
    public string Fitted(string text, float width)
    {
        var runes = Figure.Label(text, 200).EnumerateRunes().ToList();
        var fitted = string.Concat(runes);
        for (var kept = runes.Count - 1; kept > 1 && WidthOf(fitted) > width; kept--)
        {
            fitted = $"{string.Concat(runes.Take(kept / 2))}…{string.Concat(runes.TakeLast(kept - (kept / 2)))}";
        }

        return fitted;
    }

    public List<string> Wrapped(string text, float width)
    {
        List<string> lines = [];
        foreach (var word in Figure.Label(text, 600).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && WidthOf($"{lines[^1]} {word}") <= width)
            {
                lines[^1] += $" {word}";
            }
            else
            {
                lines.Add(Fitted(word, width));
            }
        }

        return lines;
    }
}
