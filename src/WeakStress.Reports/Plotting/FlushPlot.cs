using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Plotting;

/// <summary>Under write buffering, how many stores each flush held.</summary>
internal static class FlushPlot
{
    private const int MostLengths = 64;

    /// <returns>Null where nothing was flushed.</returns>
    public static Figure? Of(HuntRow row, string chip)
    {
        var spaces = row
            .Parts.SelectMany(part => part.Value.FlushLengths)
            .Where(count => count is { Flushes: > 0, Length: > 0 and <= MostLengths })
            .ToLookup(count => count.Space);
        if (spaces.Count == 0)
        {
            return null;
        }

        var dots = new List<Dot>();
        foreach (var space in spaces)
        {
            var total = space.Sum(count => (double)count.Flushes);
            dots.Add(new Dot($"{DocumentJson.Word(space.Key)} memory") { StartsGroup = true });
            foreach (var length in Enumerable.Range(1, space.Max(count => count.Length)))
            {
                var flushes = space.Where(count => count.Length == length).Sum(count => (double)count.Flushes);
                var end = new Mark("", MarkerShape.VerticalBar, Ink.Text, 13);
                var label = Quantities.Counted(length, "stores");
                dots.Add(
                    new Dot(label, end, new Estimate(flushes / total), $"{flushes:N0}")
                    {
                        Bar = Colors.White.MixedWith(Ink.Data, 0.5),
                    }
                );
            }
        }

        var figure = new Figure($"Flush lengths of {row.Subject} on {chip}");
        figure.AddDots(
            dots,
            Scale.Linear("share of flushes", dots.Select(dot => dot.Estimate.Value), share => $"{share * 100:0.##}%")
        );
        figure.AddNotes([
            $"How many delayed stores a thread held when its buffer was emptied, over {row.Rate.Trials:N0} runs.",
            .. Environments.Explain([row]),
        ]);
        return figure;
    }
}
