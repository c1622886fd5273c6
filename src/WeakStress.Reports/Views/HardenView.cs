using Spectre.Console;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>A hardening as people read it on the terminal.</summary>
internal static class HardenView
{
    /// <param name="json">Standard output is kept for the document, so only warnings are shown.</param>
    public static void Show(HardenDocument harden, string folder, bool json)
    {
        if (!json)
        {
            Show(harden, folder);
        }

        foreach (var warning in harden.Warnings)
        {
            Terminal.Warning(warning);
        }
    }

    private static void Show(HardenDocument harden, string folder)
    {
        var failed = harden.Verdict is HardenVerdict.Incurable or HardenVerdict.Inconclusive;
        Terminal.Line(
            $"{harden.Application} on {harden.Provenance.Device?.Label() ?? harden.Device}, by the {DocumentJson.Word(harden.Settings.Method)} method"
        );
        Terminal.Line(HardenText.Verdict(harden), failed ? Color.Red : Color.Green);
        Paragraph(failed && harden.Bug is { } bug ? HardenText.Story(bug) : HardenText.Fences(harden));
        Paragraph(harden.Patch?.ReplaceLineEndings("\n").TrimEnd('\n').Split('\n') ?? [], line => line switch
            {
                ['+', ..] => Color.Green,
                ['-', ..] => Color.Red,
                _ => null,
            });
        Paragraph(
            harden.Audit.IsEmpty
                ? []
                : HardenText.Audit(harden).Select(line => "  " + line).Prepend("fences already there:")
        );
        Paragraph(HardenText.Evidence(harden));
        Paragraph(harden.Provenance.Device?.Machine is { } machine ? [$"note: {machine.Caveat()}"] : []);
        if (harden is { PatchFile: { } file, PatchFolder: { } root })
        {
            Terminal.Line($"apply: {ShellText.Command(["patch", "-p1", "-d", root])} < {ShellText.Command([file])}");
        }
        else if (harden.WhyNoPatch is { } why)
        {
            Terminal.Line($"no patch, since {why}");
        }

        Terminal.Line($"{(harden.Interrupted ? "Interrupted. " : "")}Results: {folder}");
    }

    private static void Paragraph(IEnumerable<string> lines, Func<string, Color?>? colour = null)
    {
        foreach (var (index, line) in lines.Index())
        {
            if (index == 0)
            {
                Terminal.Line();
            }

            Terminal.Line(line, colour?.Invoke(line) is { } chosen ? new Style(chosen) : (Style?)null);
        }
    }
}
