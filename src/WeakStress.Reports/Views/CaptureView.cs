using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Views;

/// <summary>A capture as people read it on the terminal.</summary>
internal static class CaptureView
{
    /// <param name="json">Standard output is kept for the document, so only notes are shown.</param>
    public static void Show(CaptureDocument capture, bool json)
    {
        foreach (var note in capture.Notes)
        {
            Terminal.Warning(note);
        }

        if (!json)
        {
            Terminal.Line($"Wrote {capture.Manifest}");
            Terminal.Line(
                $"  kernel launches: {capture.Launches:N0}, copies and fills: {capture.Transfers:N0}, buffers: {capture.Buffers:N0}, expected outputs: {capture.Expected.Length:N0}"
            );
            Terminal.Line($"hunt: {ShellText.Command(["weakstress", "hunt", capture.Manifest])}");
        }
    }
}
