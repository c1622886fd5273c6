using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>The plain tables: what the models say, what is lacking, and where the rest came from.</summary>
internal static class OriginSection
{
    public static void Verdicts(PageWriter page, ResultSet set)
    {
        var results = set.OfKind<CheckDocument>()
            .SelectMany(check => check.Value.Results)
            .DistinctBy(result => (result.File, result.Model, result.Condition, result.Holds, result.Terminates))
            .ToList();
        if (results.Count > 0)
        {
            page.Section("Verdicts", "What the models say, with no device involved.");
            page.Table(
                "verdicts",
                ["test", "model", "condition", "status", "holds", "racy", "reason", "file", "terminates"],
                results.Select(result =>
                    new object?[]
                    {
                        result.Test,
                        result.Model,
                        result.Condition,
                        DocumentJson.Word(result.Status),
                        Answer(result.Holds),
                        Answer(result.Racy),
                        result.Message,
                        result.File,
                        Answer(result.Terminates),
                    }
                )
            );
        }

        static string? Answer(bool? answer) =>
            answer switch
            {
                true => "yes",
                false => "no",
                null => null,
            };
    }

    public static void LeftOut(PageWriter page, IReadOnlyList<string> damaged, IReadOnlyList<Gap> gaps)
    {
        if (damaged.Count + gaps.Count > 0)
        {
            page.Section("Left out");
            page.Table(
                "left-out",
                ["what", "status", "why"],
                [
                    .. damaged.Select(message => new object?[] { "a file", "damaged", message }),
                    .. gaps.OrderByDescending(gap => gap.Cell.Status)
                        .Select(gap =>
                            new object?[]
                            {
                                $"{gap.Campaign}: {gap.Cell.Place}",
                                DocumentJson.Word(gap.Cell.Status),
                                gap.Cell.Message,
                            }
                        ),
                ]
            );
        }
    }

    public static void Sources(PageWriter page, Merged merged)
    {
        var set = merged.Set;
        page.Section("Sources");
        var byChip = set.Results.ToLookup(result => result.Chip);
        page.Table(
            "chips",
            ["chip", "full name", "driver", "results"],
            merged.Chips.Select(chip =>
                new object?[] { chip.Value, chip.Key.Name, chip.Key.Driver, byChip[chip.Key].Count() }
            )
        );
        page.Table(
            "commands",
            ["started", "command", "seed", "version", "cells done"],
            [
                .. set.Campaigns.Select(campaign =>
                    Cells(
                        campaign.Index.Provenance,
                        $"{campaign.Index.Cells.Count(cell => cell.Status == CellStatus.Done):N0} of {campaign.Index.Cells.Length:N0}"
                    )
                ),
                .. set.Results.Where(result => result.Place is null).Select(result => Cells(result.Provenance, null)),
            ]
        );
        if (set.Duplicates > 0)
        {
            page.Add($"<p class=\"note\">Copies of a result count once. There were {set.Duplicates:N0}.</p>\n");
        }

        if (set.Superseded > 0)
        {
            page.Add(
                $"<p class=\"note\">Cells of an earlier version of a plan or of its files do not count. There were {set.Superseded:N0}.</p>\n"
            );
        }

        static object?[] Cells(Provenance provenance, string? cells) =>
            [
                $"{provenance.Started.UtcDateTime:yyyy-MM-dd HH:mm} UTC",
                provenance.Command,
                $"{provenance.Seed}",
                provenance.Tool,
                cells,
            ];
    }
}
