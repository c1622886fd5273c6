using Spectre.Console;
using WeakStress.Hunting;
using WeakStress.Reports;
using WeakStress.Results;

namespace WeakStress.Cli.Views;

/// <summary>A hunt as people read it on the terminal.</summary>
internal static class HuntView
{
    /// <param name="json">Standard output is kept for the document, so only warnings are shown.</param>
    public static void Show(HuntDocument hunt, string folder, bool json)
    {
        if (!json)
        {
            Show(hunt, folder);
        }

        foreach (var warning in hunt.Warnings)
        {
            Terminal.Warning(warning);
        }
    }

    private static void Show(HuntDocument hunt, string folder)
    {
        Terminal.Line($"{hunt.Application} on {hunt.Device} ({hunt.Provenance.Device?.Name}): {HuntText.Environment(hunt.Settings)}");
        Terminal.Line();
        foreach (var (index, symptom) in hunt.Symptoms.Index())
        {
            Terminal.Line(HuntText.Headline(symptom), Color.Red);
            Terminal.Line($"  in {symptom.Count:N0} of {hunt.Runs:N0} runs, first in run {symptom.FirstRun:N0}");
            if (index < hunt.Findings.Length)
            {
                Terminal.Line($"  replay: {ShellText.Command(["weakstress", "replay", hunt.Findings[index]])}");
            }

            Terminal.Line();
        }

        foreach (var line in HuntText.Cause(hunt).Concat(HuntText.Figures(hunt)))
        {
            Terminal.Line(line);
        }

        foreach (var note in hunt.Notes)
        {
            Terminal.Line($"note: {note}", Color.Grey);
        }

        Terminal.Line($"{(hunt.Interrupted ? "Interrupted. " : "")}Results: {folder}");
    }
}
