using ScottPlot;

namespace WeakStress.Reports.Drawing;

/// <summary>A value, and the ends of its 95% interval where it has one.</summary>
internal readonly record struct Estimate(double Value, double? Low = null, double? High = null)
{
    public static Estimate Around(double value, double? margin) =>
        margin is { } reach ? new(value, Math.Max(0, value - reach), value + reach) : new(value);

    /// <summary>What a log axis should hold. An interval that reaches far towards zero runs off its end.</summary>
    public double[] Extent => [Value, High ?? Value, Math.Max(Low ?? Value, Value / 30)];
}

/// <summary>A pair of axes within a figure, in the figures' common style.</summary>
internal static class Panel
{
    public const float AxisHeight = 50;

    /// <summary>Room for the ticks and the title of a left axis.</summary>
    public static PixelPadding Usual { get; } = new(74, 20, AxisHeight, 8);

    /// <param name="draw">Fills the plot. It runs once for each format.</param>
    public static Part Of(float width, float height, PixelPadding padding, Action<Plot> draw) => new(height, pen =>
        {
            PlotFont.Install();
            using var plot = new Plot();
            plot.RenderManager.ClearCanvasBeforeEachRender = false;
            plot.FigureBackground.Color = Colors.Transparent;
            plot.Grid.MajorLineColor = Ink.Rule;
            plot.Layout.Fixed(padding);
            plot.Axes.Color(Ink.Text);
            plot.Axes.Top.FrameLineStyle.Width = 0;
            plot.Axes.Right.FrameLineStyle.Width = 0;
            foreach (var axis in new IAxis[] { plot.Axes.Bottom, plot.Axes.Left })
            {
                axis.TickLabelStyle.FontSize = Lettering.Plain.Size;
                axis.Label.FontSize = Lettering.Plain.Size;
                axis.Label.Bold = false;
            }

            draw(plot);
            var depth = pen.Canvas.Save();
            plot.Render(pen.Canvas, (int)width, (int)height);
            pen.Canvas.RestoreToCount(depth);
        });

    /// <summary>Leaves room for a mark at either end of each axis.</summary>
    public static void SetScales(this Plot plot, Scale across, Scale up)
    {
        across.ApplyTo(plot.Axes.Bottom);
        up.ApplyTo(plot.Axes.Left);
        var side = (across.Most - across.Least) * 0.03;
        var top = (up.Most - up.Least) * 0.04;
        plot.Axes.SetLimits(across.Least - side, across.Most + side, up.Least - top, up.Most + top);
    }

    public static void AddLine(this Plot plot, Coordinates from, Coordinates to, Color colour, int dashes = 1)
    {
        foreach (var (start, end) in Pen.Dashes(dashes))
        {
            var line = plot.Add.Line(Between(start), Between(end));
            line.Color = colour;
            line.LineWidth = 1.5f;
        }

        Coordinates Between(double share) =>
            new(from.X + (share * (to.X - from.X)), from.Y + (share * (to.Y - from.Y)));
    }

    public static void AddBox(this Plot plot, CoordinateRect box, Color colour)
    {
        var drawn = plot.Add.Rectangle(box);
        drawn.FillColor = colour;
        drawn.LineWidth = 0;
    }

    /// <summary>A point with an upright error bar.</summary>
    public static void AddPoint(this Plot plot, double x, Estimate y, Scale up, Mark mark)
    {
        if (y is { Low: { } low, High: { } high })
        {
            plot.AddLine(new Coordinates(x, up.PositionOf(low)), new Coordinates(x, up.PositionOf(high)), mark.Colour);
        }

        mark.AddTo(plot, x, up.PositionOf(y.Value));
    }
}
