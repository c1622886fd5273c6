using Spectre.Console;
using WeakStress.Devices;
using WeakStress.Reports;
using WeakStress.Results;
using WeakStress.Running;

namespace WeakStress.Cli.Views;

/// <summary>A run as people read it on the terminal.</summary>
internal static class RunView
{
    private const int MostRows = 40;

    public static void Heading(DeviceInfo device, RunSettings settings, string? profile)
    {
        Terminal.Line($"{device.Id}: {device.Name}, {device.Driver}");
        Terminal.Line($"stress {DocumentJson.Word(settings.Stress.Kind)}, ids {(settings.Stress.Shuffle ? "shuffled" : "in order")}, {(profile is null ? "not tuned" : $"profile {profile}")}");
    }

    public static void Result(TestResult result)
    {
        Terminal.Line();
        if (result.Status != TestStatus.Ran)
        {
            Diagnostics(result);
            return;
        }

        Terminal.Line($"{result.Test}  {result.Quantifier} ({result.Condition})", new Style(decoration: Decoration.Bold));
        var table = Terminal.Table("", "outcome", ">count", ">share", ">a second", "");
        var shown = result.Outcomes.OrderByDescending(result.IsSought).ThenByDescending(outcome => outcome.Count).Take(MostRows).ToHashSet();
        foreach (var outcome in result.Outcomes.Where(shown.Contains))
        {
            var sought = result.IsSought(outcome);
            string[] cells =
            [
                sought ? "*" : " ", outcome.State, $"{outcome.Count:N0}", Quantities.Share((double)outcome.Count / result.Instances),
                Quantities.Short(outcome.Count / result.Seconds), sought ? "weak" : "",
            ];
            table.AddRow(cells.Select(cell => Terminal.Cell(cell, sought ? Color.Yellow : null)));
        }

        Terminal.Write(table);
        if (result.Outcomes.Length > shown.Count)
        {
            Terminal.Line($"   and {result.Outcomes.Length - shown.Count:N0} rarer outcomes, in outcomes.csv");
        }

        Terminal.Line(result.Weak > 0
            ? $"   seen {result.Weak:N0} times in {result.Instances:N0} instances; {Effort(result)}"
            : $"   not seen in {result.Instances:N0} instances; {Effort(result)}");
        foreach (var line in result.Notes.Select(note => $"note: {note}").Concat(result.Warnings.Select(warning => $"warning: {warning}")))
        {
            Terminal.Line($"   {line}", Color.Grey);
        }
    }

    /// <summary>What a reader of standard error must not miss, whatever is printed on standard output.</summary>
    public static void Diagnostics(TestResult result)
    {
        var message = result.Message?.StartsWith(result.File, StringComparison.Ordinal) == true ? result.Message : $"{result.File}: {result.Message}";
        if (result.Status != TestStatus.Ran)
        {
            Terminal.Note($"{DocumentJson.Word(result.Status).Replace('_', ' ')}: {message}");
        }

        foreach (var warning in result.Warnings)
        {
            Terminal.Warning($"{result.Test}: {warning}");
        }
    }

    public static void Summary(RunDocument run, string folder)
    {
        var byStatus = run.Results.CountBy(result => result.Status).OrderBy(count => count.Key)
            .Select(count => $"{count.Value:N0} {DocumentJson.Word(count.Key).Replace('_', ' ')}");
        Terminal.Line();
        Terminal.Line($"{(run.Interrupted ? "Interrupted. " : "")}Tests: {string.Join(", ", byStatus)}. Weak behaviour seen in {run.Results.Count(result => result.Weak > 0):N0}.");
        Terminal.Line($"Results: {folder}");
    }

    private static string Effort(TestResult result) =>
        $"{result.Seconds:F2} s, {Quantities.Short(result.Instances / Math.Max(result.Seconds, 1e-9))} instances a second, "
        + $"{Quantities.Short(result.StressAccesses)} stress accesses";
}
