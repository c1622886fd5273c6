using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ScottPlot;
using SkiaSharp;
using WeakStress.Base;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Drawing;

/// <summary>One band of a figure. It draws itself from its own top left corner.</summary>
internal sealed record Part(float Height, Action<Pen> Draw);

/// <summary>A title over parts that lie one under another, at the size in which a paper prints it. Its unit is half a point.</summary>
internal sealed partial class Figure
{
    /// <summary>3.33 inches, as in ACM's and IEEE's formats.</summary>
    public const int ColumnWidth = 480;

    /// <summary>7 inches, across both columns.</summary>
    public const int PageWidth = 1008;

    private const float Margin = 6;
    private const float PointsInAUnit = 0.5f;
    private const int PixelsInAUnit = 2;

    private readonly List<Part> parts = [];

    public Figure(string title, int width = ColumnWidth)
    {
        Title = title;
        Width = width;
        AddText(title, Lettering.Title);
        AddSpace(6);
    }

    public string Title { get; }

    public int Width { get; }

    public int Height => (int)Math.Ceiling(parts.Sum(part => part.Height) + (2 * Margin));

    /// <summary>Drawn once, when the figure is whole.</summary>
    public string Svg => field ??= DrawSvg();

    /// <summary>What its parts may use.</summary>
    public float InnerWidth => Width - (2 * Margin);

    /// <summary>Users' text as a label: one line, and short enough to leave room for the plot.</summary>
    public static string Label(string text, int longest = 44)
    {
        var runes = Quantities
            .Printable(text)
            .ReplaceLineEndings(" ")
            .EnumerateRunes()
            .Select(rune => rune.Value is 0xFFFE or 0xFFFF or '\t' ? new Rune(' ') : rune)
            .ToList();
        return runes.Count > longest ? string.Concat(runes.Take(longest - 3)) + "..." : string.Concat(runes);
    }

    public void Add(Part part) => parts.Add(part);

    public void AddSpace(float height) => Add(new Part(height, _ => { }));

    public void AddNotes(params IEnumerable<string?> notes)
    {
        foreach (var note in notes.OfType<string>())
        {
            AddText(note, Lettering.Faint);
        }
    }

    public void AddLegend(IEnumerable<Mark> marks)
    {
        const float Indent = 20;
        const float Gap = 16;
        var lettering = Lettering.Plain;
        var placed = new List<(Mark Mark, string Text, SKPoint At)>();
        var at = new SKPoint(0, lettering.LineHeight / 2);
        foreach (var mark in marks.Distinct())
        {
            var text = lettering.Fitted(mark.Meaning, InnerWidth - Indent);
            var width = Indent + lettering.WidthOf(text);
            at = at.X > 0 && at.X + width > InnerWidth ? new SKPoint(0, at.Y + lettering.LineHeight) : at;
            placed.Add((mark, text, at));
            at.X += width + Gap;
        }

        Add(new Part(at.Y + (lettering.LineHeight / 2) + 4, pen =>
            {
                foreach (var (mark, text, place) in placed)
                {
                    pen.Mark(mark, place.X + (Indent / 2) - 2, place.Y);
                    pen.Text(text, place.X + Indent, place.Y, lettering);
                }
            }));
    }

    public void AddText(string text, Lettering lettering)
    {
        foreach (var line in lettering.Wrapped(text, InnerWidth))
        {
            Add(new Part(lettering.LineHeight, pen => pen.Text(line, 0, lettering.LineHeight / 2, lettering)));
        }
    }

    /// <summary>At 288 dots an inch.</summary>
    public byte[] Png()
    {
        using var surface = SKSurface.Create(new SKImageInfo(Width * PixelsInAUnit, Height * PixelsInAUnit));
        Draw(surface.Canvas, PixelsInAUnit);
        using var pixels = surface.PeekPixels();
        using var data = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.NoFilters, zLibLevel: 6))!;
        return data.ToArray();
    }

    public byte[] Pdf()
    {
        using var stream = new MemoryStream();
        var metadata = new SKDocumentPdfMetadata
        {
            Title = Label(Title, 200),
            RasterDpi = 288,
            EncodingQuality = 101,
        };
        using (var document = SKDocument.CreatePdf(stream, metadata))
        {
            Draw(document.BeginPage(Width * PointsInAUnit, Height * PointsInAUnit), PointsInAUnit);
            document.EndPage();
        }

        return stream.ToArray();
    }

    /// <summary>Writes NAME.png, NAME.svg and NAME.pdf.</summary>
    /// <returns>Their paths.</returns>
    public string[] Save(ResultsFolder folder, string name) =>
        [
            folder.Write(folder.Vacant($"{name}.png"), Png(), durable: false),
            folder.Write(folder.Vacant($"{name}.svg"), Encoding.UTF8.GetBytes(Svg), durable: false),
            folder.Write(folder.Vacant($"{name}.pdf"), Pdf(), durable: false),
        ];

    [GeneratedRegex("(<text [^>]*font-family=)\"[^\"]*\"")]
    private static partial Regex FontFamily();

    [GeneratedRegex("(<text [^>]*font-weight=)\"500\"")]
    private static partial Regex LightWeight();

    [GeneratedRegex("(<svg [^>]*?)width=\"[^\"]*\" height=\"[^\"]*\"")]
    private static partial Regex RootSize();

    // An SVG only names its font, and a viewer that lacks it would fall back on a serif one.
    private string DrawSvg()
    {
        using var stream = new MemoryStream();
        using (var canvas = SKSvgCanvas.Create(new SKRect(0, 0, Width, Height), stream))
        {
            Draw(canvas, 1);
        }

        var size = string.Create(
            CultureInfo.InvariantCulture,
            $"width=\"{Width * PointsInAUnit}pt\" height=\"{Height * PointsInAUnit}pt\" viewBox=\"0 0 {Width} {Height}\" style=\"font-variant-ligatures: none\""
        );
        var svg = RootSize().Replace(Encoding.UTF8.GetString(stream.ToArray()), $"$1{size}", 1);
        // Skia names each weight one step too light.
        svg = LightWeight().Replace(svg, "$1\"600\"");
        return FontFamily().Replace(svg, $"$1\"{PlotFont.Name}, Helvetica, Arial, sans-serif\"");
    }

    private void Draw(SKCanvas canvas, float scale)
    {
        var pen = new Pen(canvas);
        canvas.Scale(scale);
        pen.Box(new SKRect(0, 0, Width, Height), Colors.White);
        canvas.Translate(Margin, Margin);
        foreach (var part in parts)
        {
            part.Draw(pen);
            canvas.Translate(0, part.Height);
        }
    }
}
