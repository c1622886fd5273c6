using ScottPlot;
using SkiaSharp;

namespace WeakStress.Reports.Drawing;

/// <summary>Draws what lies around and between a figure's axes.</summary>
internal sealed class Pen(SKCanvas canvas)
{
    public const float DashPeriod = 7;

    private const float ArrowHead = 8;
    private const double DashShare = 0.55;

    public SKCanvas Canvas => canvas;

    /// <summary>Where each dash starts and ends, as shares of a line. Skia's own dashes do not reach an SVG.</summary>
    public static IEnumerable<(double Start, double End)> Dashes(int count) =>
        Enumerable
            .Range(0, count)
            .Select(dash => (dash / (count - 1 + DashShare), (dash + DashShare) / (count - 1 + DashShare)));

    /// <param name="middle">The height of the line's middle.</param>
    public void Text(string text, float x, float middle, Lettering lettering, SKTextAlign align = SKTextAlign.Left)
    {
        using var font = lettering.Font();
        using var paint = Fill(lettering.Colour);
        canvas.DrawText(text, x, middle + (lettering.Size * 0.36f), align, font, paint);
    }

    public void Box(SKRect box, Color colour)
    {
        using var paint = Fill(colour);
        paint.IsAntialias = false;
        canvas.DrawRect(box, paint);
    }

    public void Frame(SKRect box, Color colour, float width = 1, float radius = 0)
    {
        using var paint = Stroke(colour, width);
        canvas.DrawRoundRect(box, radius, radius, paint);
    }

    public void Line(SKPoint from, SKPoint to, Color colour, float width = 1, bool isDashed = false)
    {
        using var paint = Stroke(colour, width);
        var dashes = isDashed ? Math.Max(1, (int)((to - from).Length / DashPeriod)) : 1;
        foreach (var (start, end) in Dashes(dashes))
        {
            canvas.DrawLine(Between(start), Between(end), paint);
        }

        SKPoint Between(double share) =>
            new(from.X + (float)(share * (to.X - from.X)), from.Y + (float)(share * (to.Y - from.Y)));
    }

    public void Arrow(SKPoint from, SKPoint to, Color colour, float width = 1.5f, bool isDashed = false)
    {
        var along = SKPoint.Normalize(to - from);
        var neck = to - new SKPoint(along.X * ArrowHead, along.Y * ArrowHead);
        var across = new SKPoint(along.Y * ArrowHead / 2, -along.X * ArrowHead / 2);
        Line(from, neck, colour, width, isDashed);
        using var head = new SKPath();
        head.AddPoly([to, neck + across, neck - across]);
        using var paint = Fill(colour);
        canvas.DrawPath(head, paint);
    }

    public void Mark(Mark mark, float x, float y)
    {
        using var paint = Paint.NewDisposablePaint();
        mark.Style().Render(canvas, new Pixel(x, y), paint);
    }

    private static SKPaint Fill(Color colour) => new() { Color = colour.ToSKColor(), IsAntialias = true };

    private static SKPaint Stroke(Color colour, float width) =>
        new()
        {
            Color = colour.ToSKColor(),
            IsAntialias = true,
            IsStroke = true,
            StrokeWidth = width,
        };
}
