using System.Text.RegularExpressions;
using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports;

/// <summary>A finished plot with its size in pixels.</summary>
internal sealed partial class Figure(Plot plot, int width, int height) : IDisposable
{
    public int Width => width;

    public int Height => height;

    /// <summary>Every plot starts here, since it takes its font when it is made.</summary>
    public static Plot NewPlot()
    {
        PlotFont.Install();
        return new Plot();
    }

    /// <summary>Users' text as a label: one line, and short enough to leave room for the plot.</summary>
    public static string Label(string text, int longest = 44)
    {
        var runes = Quantities.Printable(text).ReplaceLineEndings(" ").EnumerateRunes().ToList();
        return runes.Count > longest ? string.Concat(runes.Take(longest - 3)) + "..." : string.Concat(runes);
    }

    public byte[] Png() => plot.GetImageBytes(width, height, ImageFormat.Png);

    // An SVG only names its font, and a viewer that lacks it would fall back on a serif one. A heat map is an image, whose cells a viewer would blur.
    public string Svg() =>
        FontFamily()
            .Replace(plot.GetSvgXml(width, height), $"$1\"{PlotFont.Name}, Helvetica, Arial, sans-serif\"")
            .Replace("<svg ", "<svg style=\"image-rendering: pixelated\" ", StringComparison.Ordinal);

    /// <summary>Writes NAME.png and NAME.svg.</summary>
    public void Save(ResultsFolder folder, string name)
    {
        if (folder.Plots)
        {
            folder.Write($"{name}.png", Png());
            folder.Write($"{name}.svg", Svg());
        }
    }

    public void Dispose() => plot.Dispose();

    [GeneratedRegex("(<text [^>]*font-family=)\"[^\"]*\"")]
    private static partial Regex FontFamily();
}
