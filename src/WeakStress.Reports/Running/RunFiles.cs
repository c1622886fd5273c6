using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Plotting;

namespace WeakStress.Reports.Running;

/// <summary>The tables and plots that go beside a run's JSON.</summary>
internal static class RunFiles
{
    private const int MostHistograms = 6;

    public static void Write(RunDocument run, ResultsFolder folder)
    {
        folder.Write("tests.csv", RunTables.Tests(run));
        folder.Write("outcomes.csv", RunTables.Outcomes(run));
        if (!folder.Plots)
        {
            return;
        }

        var merged = Merged.Of(run);
        foreach (var (chip, rows) in merged.ByChip(merged.Litmus))
        {
            RatePlots.WeakShare(rows, chip)?.Save(folder, "frequency");
            RatePlots.WeakPace(rows, chip)?.Save(folder, "weak-per-second");
            foreach (var row in OutcomeHistogram.Chosen(rows).Take(MostHistograms))
            {
                OutcomeHistogram.Of(row, chip).Save(folder, folder.UniqueName($"outcomes-{row.Subject}"));
            }
        }
    }
}
