using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Running;

/// <summary>The tables and the plot that go beside a run's JSON.</summary>
internal static class RunFiles
{
    public static void Write(RunDocument run, ResultsFolder folder)
    {
        folder.Write("tests.csv", RunTables.Tests(run));
        folder.Write("outcomes.csv", RunTables.Outcomes(run));
        using var figure = FrequencyPlot.Of(run);
        figure?.Save(folder, "frequency");
    }
}
