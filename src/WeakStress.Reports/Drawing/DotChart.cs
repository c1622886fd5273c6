using ScottPlot;
using SkiaSharp;

namespace WeakStress.Reports.Drawing;

/// <summary>One row of a chart.</summary>
/// <param name="Mark">Null for a heading.</param>
/// <param name="Figures">Its value in words, at the right.</param>
internal sealed record Dot(string Label, Mark? Mark = null, Estimate Estimate = default, string Figures = "")
{
    /// <summary>Its interval is known to be too narrow for a repeat, and is dashed.</summary>
    public bool IsTentative { get; init; }

    /// <summary>It starts a group, and so has a rule above it.</summary>
    public bool StartsGroup { get; init; }

    /// <summary>What it is to be compared with, drawn as a line in a band.</summary>
    public Estimate? Baseline { get; init; }

    /// <summary>Of a bar from zero, which only a linear axis can have.</summary>
    public Color? Bar { get; init; }
}

/// <summary>Named rows of points with their intervals. Zero has no place on a log axis, so it gets a column of its own.</summary>
internal static class DotChart
{
    private const float RowHeight = 19;
    private const float Gap = 8;
    private const float ZeroColumn = 34;
    private const float RoomForHeadings = 125;
    private const float LabelShare = 0.47f;

    public static void AddDots(this Figure figure, IReadOnlyList<Dot> rows, Scale scale)
    {
        var points = rows.Where(row => row.Mark is not null).ToList();
        var indent = points.Count < rows.Count ? Gap : 0;
        var left = Math.Min(
            figure.InnerWidth * LabelShare,
            Math.Max(
                indent > 0 ? RoomForHeadings : 0,
                indent + points.Max(row => Lettering.Plain.WidthOf(Figure.Label(row.Label, 200))) + Gap + 1
            )
        );
        var right = Math.Max(2 * Gap, Gap + points.Max(row => Lettering.Faint.WidthOf(row.Figures)));
        var hasZero = scale.IsLogarithmic && points.Exists(row => row.Estimate.Value <= 0);
        var zeroWidth = hasZero ? ZeroColumn + Gap : 0;
        var unit = (scale.Most - scale.Least) / (figure.InnerWidth - left - right - zeroWidth - (2 * Gap));
        var start = scale.Least - ((Gap + zeroWidth) * unit);
        var zero = start + (ZeroColumn / 2 * unit);
        var ticks = Thinned(scale.Ticks, unit);
        var height = (rows.Count * RowHeight) + Panel.AxisHeight;
        var panel = Panel.Of(figure.InnerWidth, height, new PixelPadding(left, right, Panel.AxisHeight, 0), plot =>
        {
            (scale with { Title = "", Ticks = hasZero ? ticks.Add((zero, "0")) : ticks }).ApplyTo(plot.Axes.Bottom);
            plot.Axes.Left.SetTicks([], []);
            plot.Axes.Left.FrameLineStyle.Width = 0;
            plot.Axes.SetLimits(start, scale.Most + (Gap * unit), 0.5 - rows.Count, 0.5);
            if (hasZero)
            {
                plot.AddBox(new CoordinateRect(start, start + (ZeroColumn * unit), 0.5 - rows.Count, 0.5), Ink.Wash);
            }

            foreach (var (index, row) in rows.Index())
            {
                AddRow(plot, row, -index, scale, zero, unit);
            }
        });
        figure.Add(new Part(height - 4, pen =>
            {
                panel.Draw(pen);
                foreach (var (index, row) in rows.Index())
                {
                    Annotate(pen, row, index * RowHeight);
                }

                var half = Lettering.Plain.WidthOf(scale.Title) / 2;
                var middle = Math.Min((left + figure.InnerWidth - right) / 2, figure.InnerWidth - half);
                pen.Text(scale.Title, middle, height - 16, Lettering.Plain, SKTextAlign.Center);
            }));

        void Annotate(Pen pen, Dot row, float top)
        {
            var middle = top + (RowHeight / 2);
            if (row.StartsGroup)
            {
                pen.Line(new SKPoint(0, top), new SKPoint(figure.InnerWidth, top), Ink.Rule);
            }

            if (row.Mark is null)
            {
                var heading = Lettering.Bold.Fitted(row.Label, figure.InnerWidth);
                pen.Box(new SKRect(0, top + 1, Lettering.Bold.WidthOf(heading) + 4, top + RowHeight), Colors.White);
                pen.Text(heading, 0, middle, Lettering.Bold);
                return;
            }

            pen.Text(Lettering.Plain.Fitted(row.Label, left - Gap - indent), indent, middle, Lettering.Plain);
            pen.Text(row.Figures, figure.InnerWidth, middle, Lettering.Faint, SKTextAlign.Right);
        }
    }

    /// <summary>A label that would touch its neighbour's is left out, and its tick stays.</summary>
    private static ImmutableArray<(double At, string Label)> Thinned(
        ImmutableArray<(double At, string Label)> ticks,
        double unit
    )
    {
        var thinned = ImmutableArray.CreateBuilder<(double At, string Label)>();
        var free = double.PositiveInfinity;
        foreach (var (at, label) in ticks.OrderByDescending(tick => tick.At))
        {
            var reach = (Lettering.Plain.WidthOf(label) + Gap) / 2 * unit;
            var fits = at + reach <= free;
            thinned.Add((at, fits ? label : ""));
            free = fits ? at - reach : free;
        }

        return thinned.ToImmutable();
    }

    /// <param name="unit">How much of the axis one unit of the figure holds.</param>
    private static void AddRow(Plot plot, Dot row, double y, Scale scale, double zero, double unit)
    {
        if (row.Baseline is { } baseline && (baseline.Value > 0 || !scale.IsLogarithmic))
        {
            var from = scale.PositionOf(baseline.Low ?? baseline.Value);
            var to = scale.PositionOf(baseline.High ?? baseline.Value);
            var at = scale.PositionOf(baseline.Value);
            plot.AddBox(new CoordinateRect(from, to, y - 0.5, y + 0.5), Ink.Rule.WithAlpha(0.6));
            plot.AddLine(new Coordinates(at, y - 0.5), new Coordinates(at, y + 0.5), Ink.Faint);
        }

        if (row.Mark is not { } mark)
        {
            return;
        }

        if (scale.IsLogarithmic && row.Estimate.Value <= 0)
        {
            mark.AddTo(plot, zero, y);
            return;
        }

        var x = scale.PositionOf(row.Estimate.Value);
        if (row.Bar is { } colour)
        {
            plot.AddBox(new CoordinateRect(0, x, y - 0.36, y + 0.36), colour);
        }

        if (row.Estimate is { Low: { } low, High: { } high })
        {
            var from = new Coordinates(scale.PositionOf(low), y);
            var to = new Coordinates(scale.PositionOf(high), y);
            var dashes = row.IsTentative ? Math.Max(1, (int)((to.X - from.X) / unit / Pen.DashPeriod)) : 1;
            plot.AddLine(from, to, mark.Colour, dashes);
            if (scale.IsLogarithmic && low < Math.Pow(10, scale.Least))
            {
                var tip = new Coordinates(scale.Least - (5 * unit), y);

                plot.AddLine(tip, from, mark.Colour);
                plot.AddLine(tip, new Coordinates(scale.Least, y - 0.2), mark.Colour);
                plot.AddLine(tip, new Coordinates(scale.Least, y + 0.2), mark.Colour);
            }
        }

        mark.AddTo(plot, x, y);
    }
}
