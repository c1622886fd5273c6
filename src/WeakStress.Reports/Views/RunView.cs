using Spectre.Console;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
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
        var sighting = result.Weak > 0 ? $"seen {result.Weak:N0} times in" : "not seen in";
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

        foreach (
            var line in result
                .Notes.Select(note => $"note: {note}")
                .Concat(result.Warnings.Select(warning => $"warning: {warning}"))
        )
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

    public static void Summary(RunDocument run, string folder)
    {
        var byStatus = run
            .Results.CountBy(result => result.Status)
            .OrderBy(count => count.Key)
            .Select(count => $"{count.Value:N0} {DocumentJson.Word(count.Key).Replace('_', ' ')}");
        Terminal.Line();
        Terminal.Line(
            $"{(run.Interrupted ? "Interrupted. " : "")}Tests: {string.Join(", ", byStatus)}. Weak behaviour seen in {run.Results.Count(ShowsWeakness):N0}."
        );
        if (TerminationText.Summary(run) is { } promises)
        {
            Terminal.Line(promises);
        }

        if (run.Twins is { } twins)
        {
            Terminal.Line($"Allowed twins seen: {twins.Seen:N0} of {twins.Ran:N0} ({Quantities.Share(twins.Share)}).");
        }

        if (run.Results.Count(result => result.Violations > 0) is > 0 and var violated)
        {
            Terminal.Line(
                $"VIOLATIONS in {violated:N0} of the tests: see {Path.Combine(folder, "violations")}",
                Color.Red
            );
        }

        Terminal.Line($"Results: {folder}");
    }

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

    private static bool ShowsWeakness(TestResult result) =>
        result.Outcomes.Any(outcome =>
            outcome.Grade is OutcomeGrade.Weak or OutcomeGrade.Forbidden or OutcomeGrade.Undefined
        );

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
