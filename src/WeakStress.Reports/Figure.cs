using ScottPlot;
using WeakStress.Results;

namespace WeakStress.Reports;

/// <summary>A finished plot with its size in pixels.</summary>
internal sealed class Figure(Plot plot, int width, int height) : IDisposable
{
    public byte[] Png() => plot.GetImageBytes(width, height, ImageFormat.Png);

    public string Svg() => plot.GetSvgXml(width, height);

    /// <summary>Writes NAME.png and NAME.svg.</summary>
    public void Save(ResultsFolder folder, string name)
    {
        folder.Write($"{name}.png", Png());
        folder.Write($"{name}.svg", Svg());
    }

    public void Dispose() => plot.Dispose();
}
