using Spectre.Console;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>A search of all executions as people read it on the terminal.</summary>
internal static class VerifyView
{
    /// <param name="json">Standard output is kept for the document, so only warnings are shown.</param>
    public static void Show(VerifyDocument verify, string folder, bool json)
    {
        if (!json)
        {
            Show(verify, folder);
        }

        foreach (var warning in verify.Warnings)
        {
            Terminal.Warning(warning);
        }
    }

    private static void Show(VerifyDocument verify, string folder)
    {
        Terminal.Line($"{verify.Application} under the ptx model, with {verify.Progress} progress");
        Terminal.Line();
        foreach (var (number, defect) in verify.Defects.Index())
        {
            var finding = verify.Findings.ElementAtOrDefault(number);
            foreach (var (index, line) in VerifyText.Lines(defect).Index())
            {
                var colour = finding is null ? Color.Yellow : Color.Red;
                Terminal.Line(line, index == 0 ? colour : (Style?)null);
            }

            if (finding is not null)
            {
                Terminal.Line($"  replay: {ShellText.Command(["weakstress", "replay", finding])}");
            }

            Terminal.Line();
        }

        Terminal.Line(
            VerifyText.Verdict(verify) + HuntText.NotCompared(verify.NotCompared),
            verify.Verdict switch
            {
                VerifyVerdict.Verified => Color.Green,
                VerifyVerdict.Failed => Color.Red,
                VerifyVerdict.Unknown => Color.Yellow,
            }
        );
        var advice = verify.Shrinking.IsEmpty
            ? []
            : verify.Shrinking.Select(line => $"  {line}").Prepend("to get a verdict:");
        foreach (var line in VerifyText.Bounds(verify).Concat(advice))
        {
            Terminal.Line(line);
        }

        foreach (var note in verify.Notes)
        {
            Terminal.Line($"note: {note}", Color.Grey);
        }

        Terminal.Line($"{(verify.Interrupted ? "Interrupted. " : "")}Results: {folder}");
    }
}
