using Spectre.Console;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>A run's last lines: its violations, then its weak tests, then the rest in a line for each standing.</summary>
internal static class RunSummary
{
    private const int MostListed = 12;
    private const int MostNamed = 6;

    public static void Show(RunDocument run, string folder)
    {
        var standings = Merged.Of(run).Litmus.Where(row => row.Rate.Trials > 0).ToLookup(row => row.Standing);
        Terminal.Line();
        if (standings[Standing.Violation].Any())
        {
            Terminal.Line(
                $"VIOLATIONS in {standings[Standing.Violation].Count():N0} of the tests: see {Path.Combine(folder, "violations")}",
                Color.Red
            );
            List(standings[Standing.Violation], row => row.Faults.Count, Color.Red);
        }

        List<LitmusRow> weak = [.. standings[Standing.Excused], .. standings[Standing.AllowedAndSeen]];
        if (run.Results.Length > 1)
        {
            if (weak.Count > 0)
            {
                Terminal.Line("Weak, and no violation:");
                List(weak, row => row.Rate.Hits, Color.Yellow);
            }

            foreach (
                var alike in standings.Where(alike => alike.Key > Standing.AllowedAndSeen).OrderBy(alike => alike.Key)
            )
            {
                var words = alike.Key.Words();
                Terminal.Line(
                    $"{char.ToUpperInvariant(words[0])}{words[1..]} ({alike.Count():N0}): {Quantities.Some(alike.Select(row => row.Subject), MostNamed)}"
                );
            }
        }

        if (TerminationText.Summary(run) is { } promises)
        {
            Terminal.Line(promises);
        }

        if (run.Twins is { } twins)
        {
            Terminal.Line($"Allowed twins seen: {twins.Seen:N0} of {twins.Ran:N0} ({Quantities.Share(twins.Share)}).");
        }

        var byStatus = run
            .Results.CountBy(result => result.Status)
            .OrderBy(count => count.Key)
            .Select(count => $"{count.Value:N0} {DocumentJson.Word(count.Key).Replace('_', ' ')}");
        Terminal.Line(
            $"{(run.Interrupted ? "Interrupted. " : "")}Tests: {string.Join(", ", byStatus)}. Weak behaviour seen in {run.Results.Count(result => result.Weak > 0):N0}."
        );
        Terminal.Line($"Results: {folder}");
    }

    private static void List(IEnumerable<LitmusRow> rows, Func<LitmusRow, long> countOf, Color colour)
    {
        var ranked = rows.OrderByDescending(row => (double)countOf(row) / row.Rate.Trials).ToList();
        var width = ranked.Take(MostListed).Max(row => row.Subject.Length);
        foreach (var row in ranked.Take(MostListed))
        {
            var share = Quantities.Share((double)countOf(row) / row.Rate.Trials);
            var excuse = row.Standing == Standing.Excused ? $"; {row.Standing.Words()}" : "";
            Terminal.Line(
                $"  {row.Subject.PadRight(width)}  {share, 7}  {countOf(row):N0} of {row.Rate.Trials:N0}{excuse}",
                colour
            );
        }

        if (ranked.Count > MostListed)
        {
            Terminal.Line($"  and {ranked.Count - MostListed:N0} more, in tests.csv");
        }
    }
}
