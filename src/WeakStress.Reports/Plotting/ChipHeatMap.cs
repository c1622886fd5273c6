using System.Globalization;
using ScottPlot;
using SkiaSharp;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Plotting;

/// <summary>Tests by chips. Each cell has the share of weak instances in the environment that gave the most.</summary>
internal static class ChipHeatMap
{
    private const int MostTests = 48;
    private const int MostChips = 10;
    private const int MostChipsInAColumn = 4;
    private const int FaintestDecade = 7;
    private const float RowHeight = 22;
    private const float WidestLabel = 170;

    /// <returns>Null for fewer than two chips.</returns>
    public static Figure? Of(Merged merged)
    {
        var ran = merged.Litmus.Where(row => row.Rate.Trials > 0).ToList();
        var everyChip = merged.ByChip(ran).ToList();
        if (everyChip.Count < 2)
        {
            return null;
        }

        var chips = everyChip.Take(MostChips).ToList();
        var families = Twins.Families(Twins.Foremost(chips.SelectMany(chip => chip.Rows), MostTests, _ => 1));
        var tests = families.SelectMany(family => family).ToList();
        var figure = new Figure(
            "Share of instances that are weak, by test and chip",
            chips.Count > MostChipsInAColumn ? Figure.PageWidth : Figure.ColumnWidth
        );
        var left = Math.Min(WidestLabel, tests.Max(test => Lettering.Plain.WidthOf(Figure.Label(test.Key, 200))) + 9);
        var width = (figure.InnerWidth - left) / chips.Count;
        figure.Add(Heading(chips.ConvertAll(chip => chip.Chip), left, width));
        var shown = new List<LitmusRow>();
        foreach (var family in families)
        {
            figure.AddSpace(4);
            foreach (var test in family)
            {
                var cells = chips.ConvertAll(chip =>
                    test.Where(row => merged.NameOf(row.Chip) == chip.Chip)
                        .MinBy(row => (row.Standing, -row.Rate.Share))
                );
                shown.AddRange(cells.OfType<LitmusRow>());
                figure.Add(new Part(RowHeight, pen =>
                    {
                        pen.Text(Lettering.Plain.Fitted(test.Key, left - 8), 0, RowHeight / 2, Lettering.Plain);
                        foreach (var (column, row) in cells.Index())
                        {
                            DrawCell(pen, row, SKRect.Create(left + (column * width), 0, width - 2, RowHeight - 2));
                        }
                    }));
            }
        }

        figure.AddSpace(8);
        figure.AddLegend(shown.Select(row => row.Standing).Order().Select(RatePlots.MarkOf));
        var allTests = ran.DistinctBy(row => row.Subject).Count();
        figure.AddNotes(
            "Each cell is from the environment that gave the most. It is one shade darker for each power of ten. A blank cell did not run.",
            tests.Count < allTests
                ? $"These are {tests.Count} of {allTests:N0} tests: the gravest and the most frequent."
                : null,
            chips.Count < everyChip.Count ? $"These are {chips.Count} of {everyChip.Count:N0} chips." : null
        );
        return figure;
    }

    private static Part Heading(List<string> chips, float left, float width)
    {
        var lettering = Lettering.Faint with { Colour = Ink.Text };
        var names = chips.ConvertAll(chip => lettering.Wrapped(chip, width - 4));
        var lines = names.Max(name => name.Count);
        return new Part(lines * lettering.LineHeight, pen =>
        {
            foreach (var (column, name) in names.Index())
            {
                foreach (var (index, line) in name.Index())
                {
                    var middle = (index + 0.5f) * lettering.LineHeight;
                    pen.Text(line, left + ((column + 0.5f) * width), middle, lettering, SKTextAlign.Center);
                }
            }
        });
    }

    private static void DrawCell(Pen pen, LitmusRow? row, SKRect box)
    {
        if (row is null)
        {
            return;
        }

        var mark = RatePlots.MarkOf(row.Standing);
        if (row.Rate.Hits == 0)
        {
            pen.Frame(box, Ink.Rule);
            pen.Mark(mark, box.MidX, box.MidY);
            return;
        }

        var decade = Math.Clamp(Math.Ceiling(-Math.Log10(row.Rate.Share)), 1, FaintestDecade);
        var depth = (FaintestDecade + 1 - decade) / FaintestDecade;
        pen.Box(box, Colors.White.MixedWith(Ink.Data, depth));
        if (row.Standing == Standing.Violation)
        {
            pen.Frame(box, Ink.Alarm, 2);
        }

        pen.Box(SKRect.Create(box.Left + 3, box.MidY - 8, 16, 16), Colors.White);
        pen.Mark(mark, box.Left + 11, box.MidY);
        var share = row.Rate.Share.ToString(row.Rate.Share < 0.001 ? "0.0e0" : "G2", CultureInfo.InvariantCulture);
        pen.Text(
            share,
            box.MidX + 8,
            box.MidY,
            Lettering.Faint with
            {
                Colour = depth > 0.65 ? Colors.White : Colors.Black,
            },
            SKTextAlign.Center
        );
    }
}
