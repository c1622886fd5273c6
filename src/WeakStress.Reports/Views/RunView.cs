using Spectre.Console;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>A run as people read it on the terminal.</summary>
internal static class RunView
{
    private const string NoInstance = "no instance was counted, so there is no evidence";
    private const int MostRows = 40;

    public static void Heading(DeviceInfo device, RunSettings settings, string? profile)
    {
        Terminal.Line($"{device.Id}: {device.Name}, {device.Driver}");
        Terminal.Line(
            $"stress {DocumentJson.Word(settings.Stress.Kind)}, ids {(settings.Stress.Shuffle ? "shuffled" : "in order")}, {(profile is null ? "not tuned" : $"profile {profile}")}"
        );
    }

    public static void Result(TestResult result)
    {
        Terminal.Line();
        if (result.Status != TestStatus.Ran)
        {
            Diagnostics(result);
            return;
        }

        Terminal.Line(
            $"{result.Test}  {result.Quantifier} ({result.Condition})",
            new Style(decoration: Decoration.Bold)
        );
        Outcomes(result);
        var verdict = result.Allowed switch
        {
            true => $"allowed by {result.Model}, and ",
            false => $"forbidden by {result.Model}, and ",
            null => "",
        };
        var sighting = result.Sought > 0 ? $"seen {result.Sought:N0} times in" : "not seen in";
        Terminal.Line(
            result.Instances == 0
                ? $"   * {NoInstance}"
                : $"   * {verdict}{sighting} {result.Instances:N0} instances; {Effort(result)}"
        );
        foreach (var violation in Violations(result))
        {
            Terminal.Line($"   {violation}", Color.Red);
        }

        foreach (var line in result.Progress is { } progress ? TerminationText.Of(progress) : [])
        {
            Terminal.Line($"   {line}");
        }

        foreach (var line in Remarks(result))
        {
            Terminal.Line($"   {line}", Color.Grey);
        }
    }

    /// <summary>What a reader of standard error must not miss, whatever is printed on standard output.</summary>
    public static void Diagnostics(TestResult result)
    {
        var message =
            result.Message?.StartsWith(result.File, StringComparison.Ordinal) == true
                ? result.Message
                : $"{result.File}: {result.Message}";
        if (result.Status != TestStatus.Ran)
        {
            Terminal.Note($"{DocumentJson.Word(result.Status).Replace('_', ' ')}: {message}");
        }

        if (result is { Status: TestStatus.Ran, Instances: 0 })
        {
            Terminal.Note($"{result.Test}: {NoInstance}");
        }

        foreach (var violation in Violations(result))
        {
            Terminal.Note($"{result.Test}: {violation}");
        }

        foreach (var warning in result.Warnings)
        {
            Terminal.Warning($"{result.Test}: {warning}");
        }
    }

    /// <summary>One line, for a batch whose tables would fill many screens. What must not be missed follows it.</summary>
    /// <param name="said">Each remark so far, with the first test that had it.</param>
    public static void Brief(TestResult result, Dictionary<string, string> said)
    {
        if (result is { Status: TestStatus.Ran, Progress.Broken.IsEmpty: false })
        {
            Result(result);
            return;
        }

        if (result is not { Status: TestStatus.Ran, Instances: > 0 })
        {
            Diagnostics(result);
            return;
        }

        var standing = Standings.Of(result);
        var count = result.Weak > 0 ? $"{result.Weak:N0} weak of" : "in";
        Color? colour = standing switch
        {
            Standing.Violation => Color.Red,
            _ when result.Weak > 0 => Color.Yellow,
            _ => null,
        };
        var remarks = Remarks(result).ToLookup(said.ContainsKey);
        var again = remarks[true].Any()
            ? $" (same remark as {Quantities.Some(remarks[true].Select(remark => said[remark]))})"
            : "";
        Terminal.Line(
            $"{result.Test, -28} {standing.Words()}{(result.Weak > 0 ? ":" : "")} {count} {result.Instances:N0}{again}",
            colour
        );
        foreach (var violation in Violations(result))
        {
            Terminal.Line($"   {violation}", Color.Red);
        }

        foreach (var line in remarks[false])
        {
            said[line] = result.Test;
            Terminal.Line($"   {line}", Color.Grey);
        }
    }

    private static IEnumerable<string> Remarks(TestResult result) =>
        result.Notes.Select(note => $"note: {note}").Concat(result.Warnings.Select(warning => $"warning: {warning}"));

    private static void Outcomes(TestResult result)
    {
        var table = Terminal.Table("", "outcome", ">count", ">share", ">a second", result.Model ?? "");
        List<OutcomeCount> all = [.. result.Outcomes, .. result.NeverSeen];
        var shown = all.OrderByDescending(outcome =>
                (outcome.Violation, outcome.Count > 0, result.IsSought(outcome), outcome.Count)
            )
            .Take(MostRows)
            .ToHashSet();
        foreach (var outcome in all.Where(shown.Contains))
        {
            string[] figures =
                outcome.Count == 0
                    ? ["never seen", "", ""]
                    :
                    [
                        $"{outcome.Count:N0}",
                        Quantities.Share((double)outcome.Count / result.Instances),
                        Quantities.Short(outcome.Count / result.Seconds),
                    ];
            string[] cells = [result.IsSought(outcome) ? "*" : " ", outcome.State, .. figures, GradeOf(outcome)];
            Color? colour =
                outcome.Violation ? Color.Red
                : outcome.Count == 0 ? Color.Grey
                : outcome.Grade is not (OutcomeGrade.Sc or null) ? Color.Yellow
                : null;
            table.AddRow(cells.Select(cell => Terminal.Cell(cell, colour)));
        }

        Terminal.Write(table);
        if (all.Count > shown.Count)
        {
            Terminal.Line($"   and {all.Count - shown.Count:N0} rarer outcomes, in outcomes.csv");
        }
    }

    private static string GradeOf(OutcomeCount outcome) =>
        outcome.Grade switch
        {
            null => "",
            OutcomeGrade.Weak => "weak, allowed",
            OutcomeGrade.Forbidden when outcome.Violation => "FORBIDDEN",
            { } grade => DocumentJson.Word(grade),
        };

    private static IEnumerable<string> Violations(TestResult result) =>
        result
            .Outcomes.Where(outcome => outcome.Violation)
            .Take(MostRows)
            .Select(outcome =>
                $"violation: {outcome.State} was seen {outcome.Count:N0} times, and is {outcome.Reason}"
            );

    private static string Effort(TestResult result) =>
        $"{result.Seconds:F2} s, {Quantities.Short(result.Instances / Math.Max(result.Seconds, 1e-9))} instances a second, "
        + $"{Quantities.Short(result.StressAccesses)} stress accesses";
}
