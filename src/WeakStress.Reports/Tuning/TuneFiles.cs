using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Tuning.Measuring;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Tuning;

/// <summary>The tables and plots that go beside a tuning's JSON.</summary>
internal static class TuneFiles
{
    public static void Write(TuneDocument tuning, IEnumerable<Measurement> measurements, ResultsFolder folder)
    {
        folder.Write("measurements.csv", TuneTables.Measurements(tuning, measurements));
        if (tuning.Stages is { } stages)
        {
            folder.Write("sequences.csv", TuneTables.Scores("sequence", tuning, stages.Sequences));
            folder.Write("spreads.csv", TuneTables.Scores("spread", tuning, stages.Spreads));
        }

        foreach (var (name, figure) in folder.Plots ? Figures(tuning) : [])
        {
            figure.Save(folder, name);
        }
    }

    /// <summary>Each plot that the tuning has the measurements for.</summary>
    public static IEnumerable<(string Name, Figure Figure)> Figures(TuneDocument tuning)
    {
        var chip = Names.OfChip(ChipKey.Of(tuning.Provenance));
        if (tuning.Confirmation is { Default.IsEmpty: false } confirmation)
        {
            yield return ("confirmation", RateCharts.Confirmed(tuning, confirmation, chip));
        }

        if (!tuning.Progress.IsEmpty)
        {
            yield return ("best-rate", RateCharts.BestRate(tuning, chip));
        }

        if (tuning.Stages is not { } stages)
        {
            yield break;
        }

        foreach (
            var (number, test) in stages
                .Locations.GroupBy(row => row.Test)
                .Where(test => test.Any(row => row.Weak.Any(count => count > 0)))
                .Index()
        )
        {
            var name = $"{number + 1}-{ResultsFolder.SafeName(test.Key)}";
            yield return ($"locations-{name}", LocationPlots.Bars(tuning, [.. test], chip));
            yield return ($"heat-map-{name}", LocationPlots.HeatMap(tuning, [.. test], chip));
        }

        yield return ("sequences", ScorePlots.Sequences(tuning, stages.Sequences, chip));
        yield return ("spreads", ScorePlots.Spreads(tuning, stages.Spreads, chip));
    }
}
