using ScottPlot;
using SkiaSharp;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Plotting;

/// <summary>A finding as a graph: a column for each thread, with its accesses in program order, and arrows for what passed between them.</summary>
internal static class ReorderingGraph
{
    private const int MostExchanges = 3;
    private const int LongestLocation = 14;
    private const float NodeWidth = 168;
    private const float NodeHeight = 42;
    private const float Heading = 24;
    private const float RowGap = 44;

    /// <returns>Null for a finding that has neither a race nor a reordering.</returns>
    public static Figure? Of(DefectGroup group, string application, string chip)
    {
        var exchanges = MostTelling([.. group.Folded.Prepend(group.Lead).Select(member => member.Defect)]);
        if (exchanges.Count == 0)
        {
            return null;
        }

        var figure = new Figure(
            $"{(exchanges[0].Kind == ExchangeKind.Race ? "Race" : "Reordering")} in {application} on {chip}"
        );
        foreach (var exchange in exchanges.Take(MostExchanges))
        {
            var isLong = exchange.Location.Length > LongestLocation;
            figure.Add(PartOf(isLong ? exchange with { Location = "x" } : exchange, figure.InnerWidth));
            figure.AddSpace(6);
            figure.AddNotes(isLong ? $"x is {exchange.Location}." : null);
            figure.AddSpace(6);
        }

        figure.AddNotes(
            exchanges[0].Kind == ExchangeKind.Race
                ? "Programs run downwards. Nothing orders the dashed pair."
                : "Programs run downwards. The dashed order was not kept.",
            exchanges.Count > MostExchanges ? $"These are {MostExchanges} of {exchanges.Count} reorderings." : null
        );
        return figure;
    }

    /// <summary>A failure's reorderings tell more than a race, unless its run was not shrunk, and so has many that did no harm.</summary>
    private static List<StoredExchange> MostTelling(List<Defect> defects)
    {
        var races = defects.Where(defect => defect.Race is not null).SelectMany(ExchangesOf).ToList();
        var failure = defects.Find(defect => defect.Symptom is not null && ExchangesOf(defect).Any());
        List<StoredExchange> reorderings = failure is null ? [] : [.. ExchangesOf(failure)];
        if (races.Count == 0 || failure?.Symptom?.Account?.Reorderings <= MostExchanges)
        {
            return reorderings;
        }

        var racing = races.SelectMany(race => (Site?[])[race.Later.Site, race.Earlier?.Site]).ToHashSet();
        return [.. reorderings.Where(reordering => racing.Contains(reordering.Later.Site)).DefaultIfEmpty(races[0])];
    }

    private static IEnumerable<StoredExchange> ExchangesOf(Defect defect) =>
        defect.Race is { Story.Exchange: null } race
            ? [new StoredExchange(ExchangeKind.Race, race.Location, race.Second, race.First)]
            : defect.Stories.Select(story => story.Exchange).OfType<StoredExchange>();

    private static Part PartOf(StoredExchange exchange, float width)
    {
        var (kind, location, later, earlier) = exchange;
        var isAlone = kind == ExchangeKind.LateAccess;
        var rows = isAlone || exchange.Handover is not null ? 2 : 1;
        return new Part(Heading + (rows * NodeHeight) + ((rows - 1) * RowGap), pen =>
        {
            var right = width - NodeWidth;
            DrawHeading(pen, isAlone ? later : earlier, 0);
            if (isAlone)
            {
                var first = DrawNode(pen, 0, 0, Action(later, location), later.Site, isCulprit: true);
                var second = DrawNode(
                    pen,
                    0,
                    1,
                    earlier is null ? "a later store" : Action(earlier, null),
                    earlier?.Site
                );
                pen.Arrow(
                    new SKPoint(first.MidX, first.Bottom),
                    new SKPoint(second.MidX, second.Top),
                    Ink.Alarm,
                    2,
                    isDashed: true
                );
                pen.Text("other threads saw the second first", first.MidX + 12, first.Bottom + (RowGap / 2), Alarmed());
                return;
            }

            DrawHeading(pen, later, right);
            var source = DrawNode(
                pen,
                0,
                0,
                earlier is null ? "a store" : Action(earlier, location),
                earlier?.Site,
                isCulprit: true
            );
            var target = DrawNode(pen, right, rows - 1, Action(later, location), later.Site, isCulprit: true);
            var from = new SKPoint(source.Right, source.MidY);
            var to = new SKPoint(target.Left, target.MidY);
            pen.Arrow(from, to, Ink.Alarm, 2, isDashed: true);
            if (exchange.Handover is not { } handover)
            {
                pen.Text(Breach(kind), width / 2, source.MidY - 12, Alarmed(), SKTextAlign.Center);
                return;
            }

            var signal = DrawNode(pen, 0, 1, handover.IsLock ? "free the lock" : "write the signal", handover.Signal);
            var wait = DrawNode(pen, right, 0, handover.IsLock ? "take the lock" : "read the signal", handover.Wait);
            pen.Arrow(new SKPoint(source.MidX, source.Bottom), new SKPoint(signal.MidX, signal.Top), Ink.Text);
            pen.Arrow(new SKPoint(wait.MidX, wait.Bottom), new SKPoint(target.MidX, target.Top), Ink.Text);
            pen.Arrow(new SKPoint(signal.Right, signal.MidY), new SKPoint(wait.Left, wait.MidY), Ink.Text);
            pen.Text(Breach(kind), from.X + 22, from.Y - 2, Alarmed());
            pen.Text("seen by", signal.Right + 22, signal.MidY + 4, Lettering.Faint with { Colour = Ink.Text });
        });
    }

    private static Lettering Alarmed() => Lettering.Faint with { Colour = Ink.Alarm, IsBold = true };

    private static string Breach(ExchangeKind kind) =>
        kind switch
        {
            ExchangeKind.Race => "races with",
            ExchangeKind.StaleRead => "missed by",
            ExchangeKind.OverwrittenStore => "landed after",
            ExchangeKind.LateAccess => "overtaken by",
            ExchangeKind.TornAccess => "torn against",
        };

    private static string Action(StoredParty party, string? location)
    {
        var verb = party.Kind switch
        {
            StoredAccessKind.Load => "load",
            StoredAccessKind.Store => "store",
            StoredAccessKind.Update => "update",
        };
        var value = party.Kind == StoredAccessKind.Load ? $": {party.Value}" : $" = {party.Value}";
        return location is null ? $"a later {verb}" : $"{verb} {location}{(party.Value is null ? "" : value)}";
    }

    private static void DrawHeading(Pen pen, StoredParty? party, float left)
    {
        var launch = party?.Launch is { } index ? $"launch {index}, " : "";
        var who = party is null ? "another thread" : $"{launch}block {party.Block}, thread {party.Thread}";
        var lettering = Lettering.Bold with { Size = launch.Length > 0 ? 11 : Lettering.Bold.Size };
        pen.Text(
            lettering.Fitted(who, NodeWidth),
            left + (NodeWidth / 2),
            (Heading / 2) - 2,
            lettering,
            SKTextAlign.Center
        );
    }

    private static SKRect DrawNode(Pen pen, float left, int row, string action, Site? site, bool isCulprit = false)
    {
        var box = SKRect.Create(left, Heading + (row * (NodeHeight + RowGap)), NodeWidth, NodeHeight);
        pen.Box(box, isCulprit ? Ink.Wash : Colors.White);
        pen.Frame(box, Ink.Text, isCulprit ? 1.5f : 1);
        pen.Text(
            Lettering.Plain.Fitted(action, NodeWidth - 8),
            box.MidX,
            box.Top + 13,
            Lettering.Plain,
            SKTextAlign.Center
        );
        var place = Lettering.Faint.Fitted(site?.Own().Brief() ?? "", NodeWidth - 8);
        pen.Text(place, box.MidX, box.Bottom - 12, Lettering.Faint, SKTextAlign.Center);
        return box;
    }
}
