using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Plotting;

namespace WeakStress.Reports;

/// <summary>A hunt's tables and plots, and its log for code review tools.</summary>
internal static class HuntFiles
{
    private const int MostGraphs = 3;

    public static void Write(HuntDocument hunt, ResultsFolder folder)
    {
        WriteTables(hunt, folder);
        if (folder.Plots)
        {
            WritePlots(hunt, folder);
        }
    }

    private static void WritePlots(HuntDocument hunt, ResultsFolder folder)
    {
        var row = Merged.Of(hunt).Hunts[0];
        var chip = Names.OfChip(row.Chip);
        FlushPlot.Of(row, chip)?.Save(folder, "flushes");
        foreach (
            var group in DefectGroup
                .All(hunt)
                .Where(group => group.Lead.Defect.IsFinding(hunt.Settings))
                .Take(MostGraphs)
        )
        {
            ReorderingGraph.Of(group, row.Subject, chip)?.Save(folder, $"reordering-{group.Lead.Index + 1}");
        }
    }

    private static void WriteTables(HuntDocument hunt, ResultsFolder folder)
    {
        var rate = hunt.Runs == 0 || hunt.JudgedNothing ? null : hunt.FailureRate;
        folder.Write("hunt.sarif", new SarifLog(Environment.CurrentDirectory).Write(hunt));
        folder.Write(
            "hunt.csv",
            CsvTable.Write(
                [
                    "application",
                    "defines",
                    "device",
                    "stress",
                    "shuffle",
                    "buffer",
                    "runs",
                    "failures",
                    "lost",
                    "rate",
                    "rate_low",
                    "rate_high",
                    "seconds",
                    "seconds_to_first_failure",
                    "runs_to_see_again",
                    "verdict",
                    "root_cause",
                    "races",
                ],
                [
                    [
                        hunt.Application,
                        string.Join(' ', hunt.Defines),
                        hunt.Device,
                        DocumentJson.Word(hunt.Settings.Stress.Kind),
                        hunt.Settings.Stress.Shuffle,
                        hunt.Settings.Buffer,
                        hunt.Runs,
                        hunt.Failures,
                        hunt.Lost.Sum(lost => lost.Count),
                        rate?.Estimate,
                        rate?.Low,
                        rate?.High,
                        hunt.Seconds,
                        hunt.SecondsToFirstFailure,
                        hunt.RunsToSeeAgain,
                        hunt.FenceCheck is { } check ? DocumentJson.Word(check.Verdict) : null,
                        hunt.RootCause is { } cause ? string.Join(' ', cause.Sites) : null,
                        hunt.Races.Length,
                    ],
                ]
            )
        );
        if (hunt.Settings.Buffer > 0)
        {
            folder.Write(
                "flushes.csv",
                CsvTable.Write(
                    ["space", "length", "flushes"],
                    hunt.FlushLengths.Select(count =>
                        new object?[] { DocumentJson.Word(count.Space), count.Length, count.Flushes }
                    )
                )
            );
        }
    }
}
