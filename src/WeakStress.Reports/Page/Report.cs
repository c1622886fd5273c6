using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>One self-contained page from any results, with its tables and plots as files beside it.</summary>
internal static class Report
{
    public static ReportDocument Write(
        ResultSet results,
        ResultSet? baseline,
        ResultsFolder folder,
        Provenance provenance
    )
    {
        var (merged, before) = (new Merged(results), baseline is null ? null : new Merged(baseline));
        var changes = before is null ? [] : Comparison.Of(before, merged);
        var proofs = Proof.All(results);
        var document = new ReportDocument
        {
            Provenance = provenance,
            Page = "",
            Results = results.Results.Count,
            Violations = merged.Litmus.Sum(row => row.Faults.Count),
            FaultyApplications = Subjects(merged.Hunts, row =>
                row.Rate.Hits > 0 || row.Faults.Count > 0 || row.Parts.Any(part => !part.Value.Findings.IsEmpty)
            ),
            FailedProofs = proofs.Count(proof => proof.Standing == ProofStanding.Failed),
            Changes = before is null ? null : changes.Count(change => change.Counts),
            Damaged = [.. results.Damaged.Union(baseline?.Damaged ?? [])],
        };

        var page = new PageWriter(folder);
        RateSection.Violations(page, merged);
        if (before is not null)
        {
            ComparisonSection.Write(page, before, merged, changes);
        }

        RateSection.Litmus(page, merged);
        RateSection.Applications(page, merged);
        ProgramSection.Write(page, merged);
        FindingSection.Write(page, merged);
        SetApartSection.Write(page, merged);
        ProofSection.Write(page, proofs);
        PatchSection.Write(page, merged);
        CostSection.Write(page, merged);
        TuningSection.Write(page, merged);
        OriginSection.Verdicts(page, results);
        OriginSection.LeftOut(page, document.Damaged, results.Gaps);
        OriginSection.Sources(page, merged);

        var summary = Summarise(merged, document, changes, proofs).ToList();
        var title = results.Campaigns is [var only] ? $"WeakStress report: {only.Index.Plan}" : "WeakStress report";
        var path = page.Finish(
            title,
            Html.Of(
                $"<ul class=\"summary\">{summary.Select(line => Html.Of($"<li class=\"{(line.Alarms ? "alarm" : "")}\">{line.Text}</li>"))}</ul>"
            )
        );
        document = document with
        {
            Page = path,
            Summary = [.. summary.Select(line => line.Text)],
            Files = [.. page.Files],
        };
        folder.Write(document);
        folder.RequireAllWritten();
        return document;
    }

    private static int Subjects<T>(IEnumerable<T> rows, Func<T, bool> counted)
        where T : Row => rows.Where(counted).DistinctBy(row => row.Subject).Count();

    private static IEnumerable<(string Text, bool Alarms)> Summarise(
        Merged merged,
        ReportDocument document,
        ImmutableArray<Change> changes,
        List<Proof> proofs
    )
    {
        var graded = Subjects(merged.Litmus, row => row.Rate.Trials > 0 && row.Verdicts.Any());
        if (document.Violations > 0)
        {
            yield return (
                $"{Quantities.Counted(document.Violations, "violations")} of the memory model, in {Quantities.Some(merged.Litmus.Where(row => row.Faults.Count > 0).Select(row => row.Subject))}.",
                true
            );
        }
        else if (graded > 0)
        {
            yield return (
                $"No violation of the memory model was seen in {Quantities.Counted(graded, "graded tests")}.",
                false
            );
        }

        if (document.Changes is { } changed)
        {
            yield return (ComparisonSection.Sentence(changes), changed > 0);
        }

        if (!merged.Litmus.IsEmpty)
        {
            var ungraded = Subjects(merged.Litmus, row => row is { Rate.Trials: > 0, Standing: Standing.NotGraded });
            yield return (
                $"Weak behaviour was seen in {Subjects(merged.Litmus, row => row.Rate.Hits > 0):N0} of "
                    + $"{Quantities.Counted(Subjects(merged.Litmus, row => row.Rate.Trials > 0), "litmus tests")}, "
                    + $"over {Quantities.Short(merged.Litmus.Sum(row => (double)row.Rate.Trials))} instances."
                    + (ungraded > 0 ? $" {ungraded:N0} could not be wholly graded, and may have been weak too." : ""),
                false
            );
        }

        if (!merged.Hunts.IsEmpty)
        {
            var seen =
                document.FaultyApplications > 0
                    ? $"A failure, a race or another fault was seen in {document.FaultyApplications:N0} of"
                    : "No fault was seen in";
            yield return (
                $"{seen} {Quantities.Counted(Subjects(merged.Hunts, row => row.Rate.Trials > 0), "applications")}, "
                    + $"over {merged.Hunts.Sum(row => row.Rate.Trials):N0} runs.",
                document.FaultyApplications > 0
            );
        }

        foreach (var line in ProofSection.Summarise(proofs).Concat(PatchSection.Summarise(merged.Set)))
        {
            yield return line;
        }

        if (merged.Set.Gaps.Count(gap => gap.Cell.Status != CellStatus.Unsupported) is > 0 and var unfinished)
        {
            yield return ($"Not finished: {Quantities.Counted(unfinished, "cells")}.", true);
        }

        if (!document.Damaged.IsEmpty)
        {
            yield return ($"Left out: {Quantities.Counted(document.Damaged.Length, "damaged files")}.", true);
        }

        yield return (
            $"From {Quantities.Counted(document.Results, "results")}{(merged.Chips.Count > 0 ? $" on {Quantities.Some(merged.Chips.Values, 6, "; ")}" : "")}.",
            false
        );
    }
}
