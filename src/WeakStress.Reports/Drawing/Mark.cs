using ScottPlot;

namespace WeakStress.Reports.Drawing;

/// <summary>A kind of point. Each meaning in a figure has a shape of its own.</summary>
internal sealed record Mark(string Meaning, MarkerShape Shape, Color Colour, float Size = 9)
{
    private static readonly MarkerShape[] Shapes =
    [
        MarkerShape.FilledCircle,
        MarkerShape.OpenSquare,
        MarkerShape.FilledTriangleUp,
        MarkerShape.OpenDiamond,
    ];

    public static Mark Series(int index, string meaning) =>
        new(meaning, Shapes[index % Shapes.Length], index % 2 == 0 ? Ink.Data : Ink.Second, 8);

    public MarkerStyle Style() => new(Shape, Size, Colour) { LineWidth = Shape == MarkerShape.Eks ? 3 : 1.5f };

    public void AddTo(Plot plot, double x, double y) => plot.Add.Marker(x, y).MarkerStyle = Style();
}
