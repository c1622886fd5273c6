using Spectre.Console;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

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
        Terminal.Line(
            $"{hunt.Application} on {hunt.Device} ({hunt.Provenance.Device?.Name}): {HuntText.Environment(hunt)}"
        );
        Terminal.Line();
        foreach (var (severity, lines) in DefectText.Of(hunt))
        {
            Terminal.Line(
                lines[0],
                severity switch
                {
                    StoredSeverity.Error => Color.Red,
                    StoredSeverity.Warning => Color.Yellow,
                    _ => Color.Grey,
                }
            );
            foreach (var line in lines.Skip(1))
            {
                Terminal.Line(line);
            }

            Terminal.Line();
        }

        foreach (var line in TriageText.SetApart(hunt).Concat(TriageText.Stale(hunt)))
        {
            Terminal.Line(line, Color.Grey);
        }

        var predicted = hunt.Prediction is { } prediction ? PredictionText.Of(prediction) : [];
        foreach (var line in predicted.Concat(HuntText.Cause(hunt)).Concat(HuntText.Figures(hunt)))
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
