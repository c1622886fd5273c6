using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

internal static class ComparisonSection
{
    public static string Sentence(ImmutableArray<Change> changes)
    {
        var (compared, changed) = (
            changes.Count(change => change.Kind < ChangeKind.OnlyNow),
            changes.Count(change => change.Counts)
        );
        var unrepeated = changes.Count(change => change.Kind == ChangeKind.Unrepeated);
        var doubt =
            unrepeated == 0 ? "" : $" {unrepeated:N0} of them cannot be judged without repeats: use a campaign.";
        return compared == 0
            ? "Nothing could be compared: the baseline has no test or application on the same chip in the same environment."
            : $"Against the baseline, {(changed == 0 ? "no change shows in" : $"{changed:N0} changed of")} the {Quantities.Counted(compared, "rates")} that both have.{doubt}";
    }

    public static void Write(PageWriter page, Merged before, Merged now, ImmutableArray<Change> changes)
    {
        page.Section(
            "Comparison",
            $"{Sentence(changes)} Rates on an unchanged machine can swing {Comparison.Drift}-fold, so a rate counts as changed only when each side has {Rate.LeastProcesses} processes or more, and their intervals are further apart than that."
        );
        page.Table(
            "drivers",
            ["side", "chip", "driver"],
            new[] { (Side: "baseline", Set: before), (Side: "now", Set: now) }.SelectMany(side =>
                side.Set.Chips.Select(chip => new object?[] { side.Side, chip.Value, chip.Key.Driver })
            )
        );
        page.Add(
            $"<p>{string.Join("; ", changes.CountBy(change => change.Kind).Select(count => $"{Describe(count.Key)}: {count.Value:N0}"))}.</p>\n"
        );
        if (changes.Where(change => change.Kind < ChangeKind.Same).ToList() is [_, ..] notable)
        {
            page.Table(
                null,
                ["change", "test or application", "chip", "environment", "baseline", "now"],
                notable.Select(change =>
                    new object?[]
                    {
                        change.Counts
                            ? Html.Of($"<span class=\"alarm\">{Describe(change.Kind)}</span>")
                            : Describe(change.Kind),
                        change.Subject,
                        change.Chip,
                        change.Environment,
                        change.Before,
                        change.Now,
                    }
                )
            );
        }

        string[] figures = ["status", "trials", "hits", "share", "low", "high", "faults"];
        page.Csv(
            "comparison",
            CsvTable.Write(
                [
                    "change",
                    "job",
                    "subject",
                    "chip",
                    "environment",
                    .. figures.Select(name => $"baseline_{name}"),
                    .. figures,
                ],
                changes.Select(change =>
                    (object?[])
                        [
                            DocumentJson.Word(change.Kind),
                            change.Job,
                            change.Subject,
                            change.Chip,
                            change.Environment,
                            .. Cells(change.Before),
                            .. Cells(change.Now),
                        ]
                )
            )
        );

        object?[] Cells(Side? side) =>
            side is { Rate: var rate }
                ? [side.Status, rate.Trials, rate.Hits, rate.Share, rate.Interval.Low, rate.Interval.High, side.Faults]
                : new object?[figures.Length];
    }

    public static string Describe(ChangeKind kind) =>
        kind switch
        {
            ChangeKind.NewFault => "new violation or race",
            ChangeKind.FaultGone => "violation or race not seen again",
            ChangeKind.Status => "another status",
            ChangeKind.Shifted => "shifted within drift",
            ChangeKind.Unrepeated => "differs, but was not repeated",
            ChangeKind.TooRare => "too rare to tell",
            ChangeKind.Same => "no difference",
            ChangeKind.OnlyNow => "not in the baseline",
            ChangeKind.OnlyBefore => "only in the baseline",
            _ => DocumentJson.Word(kind),
        };
}
