using Spectre.Console;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

internal static class ReplayView
{
    public static void Show(ReplayDocument replay, FindingDocument finding)
    {
        if (!replay.Reproduced)
        {
            Terminal.Line(
                $"not seen again in {replay.Runs:N0} runs on {replay.Device}, which does not prove that it is gone"
            );
            return;
        }

        foreach (var (index, line) in DefectText.Lines(new Defect(replay.Symptom, replay.Race, replay.Hazard)).Index())
        {
            Terminal.Line(line, index == 0 ? Color.Red : (Style?)null);
        }

        var origin = finding.Execution is null
            ? $"  in the hunt on {finding.Device}: {DefectText.Frequency(new Defect(finding.Symptom, finding.Race, finding.Hazard), finding.Runs)}"
            : "  found by verify";
        Terminal.Line(
            finding.Changes.IsEmpty
                ? origin
                : $"  with fences added, changed or removed at {string.Join(", ", finding.Changes.Select(change => $"{Path.GetFileName(change.Spot.Site.File)}:{change.Spot.Line()}").Distinct())}"
        );
        Terminal.Line(
            replay switch
            {
                { Exact: true } => "repeated exactly",
                { ChangedFiles.IsEmpty: false } =>
                    $"the changed source showed a finding of the same kind in run {replay.Runs:N0} on {replay.Device}, so the replay was not exact",
                _ =>
                    $"seen again in run {replay.Runs:N0} on {replay.Device}, though not turn for turn, so the replay was not exact",
            }
        );
    }
}
