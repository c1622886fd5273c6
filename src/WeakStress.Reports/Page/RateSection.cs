using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Plotting;

namespace WeakStress.Reports.Page;

/// <summary>The parts of the page that give rates: those of litmus tests, and those of applications.</summary>
internal static class RateSection
{
    /// <summary>The paper calls an environment effective for an application that fails more often than this.</summary>
    private const double Effective = 0.05;

    private const int MostChipsPlotted = 24;
    private const int MostChipsInDetail = 4;
    private const int MostDetailsOfAChip = 4;

    private const string Unrepeated =
        "A dagger marks an interval from fewer than three processes, which a repeat may miss by far.";

    public static void Violations(PageWriter page, Merged merged)
    {
        var violations = (
            from row in merged.Litmus
            from part in row.Parts
            from outcome in part.Value.Outcomes
            where outcome.Violation
            orderby outcome.Count descending
            select new object?[]
            {
                row.Subject,
                merged.NameOf(row.Chip),
                row.Environment,
                outcome.State,
                outcome.Count,
                part.Value.Instances,
                part.Value.Model,
                outcome.Reason,
                part.Value.ViolationFolder is { } kept ? Path.Combine(part.Folder, kept) : part.Path,
            }
        ).ToList();
        if (violations.Count > 0)
        {
            page.Section(
                "Violations",
                "The model forbids these outcomes, and the device promised that they would not happen."
            );
            page.Table(
                "violations",
                ["test", "chip", "environment", "outcome", "count", "instances", "model", "reason", "evidence"],
                violations,
                "faults"
            );
        }
    }

    public static void Litmus(PageWriter page, Merged merged)
    {
        if (merged.Litmus.IsEmpty)
        {
            return;
        }

        page.Section(
            "Litmus tests",
            "The share of instances whose outcome is weak, which means that no interleaving of the threads gives it. Under it is the 95% interval for a repeat. "
                + $"{Unrepeated} A share below 0.01% is a plain fraction: 1e-6 is one in a million. Not seen is not the same as impossible. A star marks a figure with a warning."
        );
        page.Csv(
            "litmus",
            CsvTable.Write(
                [
                    .. Columns("test", "instances", "weak"),
                    "violations",
                    "verdict",
                    "seconds",
                    "warnings",
                    "processes",
                    "standing",
                    "sought",
                    "weak_per_second",
                    "file",
                ],
                merged.Litmus.Select(row =>
                    Cells(row)
                        .Concat([
                            row.Faults.Count,
                            Verdict([row]),
                            row.Parts.Sum(part => part.Value.Seconds),
                            string.Join("; ", row.Warnings),
                            row.Rate.Processes,
                            row.Rate.Trials == 0 ? null : DocumentJson.Word(row.Standing),
                            row.Parts.Sum(part => part.Value.Sought),
                            row.Rate.Trials == 0 ? null : row.Rate.Pace.Estimate,
                            row.Parts[0].Value.File,
                        ])
                )
            )
        );
        page.Plots(("litmus-chips", ChipHeatMap.Of(merged)));
        Chips(page, merged, merged.Litmus, LitmusPlots, rows =>
        {
            RateMatrix.Write(
                page,
                "test",
                [.. Twins.Families(rows).SelectMany(family => family)],
                ("verdict", Verdict)
            );
            foreach (
                var twins in rows.Where(row => row.Rate.Trials > 0 && row.TwinOf is not null)
                    .GroupBy(row => row.Environment)
            )
            {
                page.Add(
                    $"<p class=\"note\">{twins.Key} showed {twins.Count(row => row.Rate.Hits > 0):N0} of the {twins.Count():N0} allowed twins of forbidden tests.</p>\n"
                );
            }
        });
    }

    public static void Applications(PageWriter page, Merged merged)
    {
        if (merged.Hunts.IsEmpty)
        {
            return;
        }

        page.Section(
            "Applications",
            "Each entry is a / b of n: of the n applications that ran, b failed at least once, and a of those in more than 5% of their runs. "
                + "This is Table 5 of Sorensen and Donaldson (PLDI 2016)."
        );
        var environments = Names.InOrder(merged.Hunts.Select(row => row.Environment));
        var table = merged
            .ByChip(merged.Hunts.Where(row => row.Rate.Trials > 0))
            .Select(chip => (chip.Chip, Entries: environments.Select(name => Entry(chip.Rows, name)).ToList()))
            .ToList();
        page.Table(
            null,
            ["chip", .. environments],
            table.Select(chip =>
                (object?[])
                    [
                        chip.Chip,
                        .. chip.Entries.Select(entry =>
                            entry.Ran == 0 ? "" : $"{entry.Often} / {entry.Failed} of {entry.Ran}"
                        ),
                    ]
            )
        );
        page.Csv(
            "effectiveness",
            CsvTable.Write(
                ["chip", "environment", "over_5_percent", "failed", "applications"],
                table.SelectMany(chip =>
                    chip.Entries.Where(entry => entry.Ran > 0)
                        .Select(entry =>
                            new object?[] { chip.Chip, entry.Environment, entry.Often, entry.Failed, entry.Ran }
                        )
                )
            )
        );
        page.Add(
            $"<p class=\"note\">Below is the share of each application's runs that failed, with its 95% interval for a repeat. {Unrepeated} No failure in some runs is no proof of correctness.</p>\n"
        );
        page.Csv(
            "applications",
            CsvTable.Write(
                [.. Columns("application", "runs", "failures"), "races", "seconds", "warnings", "processes"],
                merged.Hunts.Select(row =>
                    Cells(row)
                        .Concat([
                            row.Faults.Count,
                            row.Parts.Sum(part => part.Value.Seconds),
                            string.Join("; ", row.Warnings),
                            row.Rate.Processes,
                        ])
                )
            )
        );
        Chips(page, merged, merged.Hunts, HuntPlots, rows =>
            RateMatrix.Write(
                page,
                "application",
                [
                    .. rows.GroupBy(row => row.Subject)
                        .OrderByDescending(subject => subject.Any(row => row.Faults.Count > 0))
                        .ThenByDescending(subject => subject.Any(row => row.Rate.Hits > 0)),
                ]
            )
        );

        static (string Environment, int Often, int Failed, int Ran) Entry(List<HuntRow> rows, string environment)
        {
            var rates = rows.Where(row => row.Environment == environment).Select(row => row.Rate).ToList();
            return (
                environment,
                rates.Count(rate => rate.Share > Effective),
                rates.Count(rate => rate.Hits > 0),
                rates.Count
            );
        }
    }

    private static IEnumerable<(string Name, Figure? Figure)> LitmusPlots(List<LitmusRow> rows, string chip) =>
        [
            ($"litmus-{Chip.Slug(chip)}", RatePlots.WeakShare(rows, chip)),
            ($"weak-per-second-{Chip.Slug(chip)}", RatePlots.WeakPace(rows, chip)),
            .. OutcomeHistogram
                .Chosen(rows)
                .Take(MostDetailsOfAChip)
                .Select(row => ($"outcomes-{Chip.Slug(chip)}-{row.Subject}", OutcomeHistogram.Of(row, chip))),
        ];

    private static IEnumerable<(string Name, Figure? Figure)> HuntPlots(List<HuntRow> rows, string chip) =>
        [
            ($"applications-{Chip.Slug(chip)}", RatePlots.Failures(rows, chip)),
            .. rows.Select(row =>
                    (Name: $"flushes-{Chip.Slug(chip)}-{Chip.Slug(row.Subject)}", Figure: FlushPlot.Of(row, chip))
                )
                .Where(plot => plot.Figure is not null)
                .Take(MostDetailsOfAChip),
        ];

    private static void Chips<T>(
        PageWriter page,
        Merged merged,
        ImmutableArray<T> all,
        Func<List<T>, string, IEnumerable<(string Name, Figure? Figure)>> plots,
        Action<List<T>> table
    )
        where T : Row
    {
        foreach (var (number, (chip, rows)) in merged.ByChip(all).Index())
        {
            page.Add($"<h3>{chip}</h3>\n");
            if (rows[0].Chip.Traits.FollowsModel)
            {
                var shows = rows[0].Chip.IsPlainSimulator
                    ? "The simulator shows what the model allows"
                    : $"This is {rows[0].Chip.Driver}, which shows what its design allows";
                page.Add($"<p class=\"note\">{shows}. How often it does so says nothing of any chip.</p>\n");
            }

            table(rows);
            page.Warnings(rows.SelectMany(row => row.Warnings, (row, warning) => (row.Subject, warning)));
            if (number < MostChipsPlotted)
            {
                page.Plots(plots(rows, chip).Take(number < MostChipsInDetail ? int.MaxValue : 1));
            }
        }
    }

    private static string Verdict(IEnumerable<LitmusRow> rows) =>
        string.Join("; ", rows.SelectMany(row => row.Verdicts).Distinct().DefaultIfEmpty("not graded"));

    private static string[] Columns(string subject, string trials, string hits) =>
        [subject, "api", "chip", "driver", "environment", "status", "results", trials, hits, "share", "low", "high"];

    private static IEnumerable<object?> Cells(Row row) =>
        [
            row.Subject,
            row.Chip.Api,
            row.Chip.Name,
            row.Chip.Driver,
            row.Environment,
            row.Status,
            row.Results,
            row.Rate.Trials,
            row.Rate.Hits,
            .. row.Rate.Trials == 0 ? new object?[3] : [row.Rate.Share, row.Rate.Interval.Low, row.Rate.Interval.High],
        ];
}
