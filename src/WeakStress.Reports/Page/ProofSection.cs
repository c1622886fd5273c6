using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Plotting;

namespace WeakStress.Reports.Page;

/// <summary>What verify and prove said, with what each verdict rests on.</summary>
internal static class ProofSection
{
    private const int MostTold = 60;
    private const int MostFindings = 3;

    public static void Write(PageWriter page, List<Proof> proofs)
    {
        if (proofs.Count == 0)
        {
            return;
        }

        page.Section(
            "Proofs",
            "verify makes every execution of one launch. prove covers a range of inputs, under its assumptions. Unknown means that nothing failed, and that this is no proof."
        );
        page.Table(
            "proofs",
            ["application", "command", "verdict", "extent", "seconds", "manifest"],
            proofs.Select(proof =>
                new object?[]
                {
                    proof.Application,
                    proof.Result.Value.Kind,
                    proof.Verdict,
                    proof.Extent,
                    proof.Seconds,
                    proof.Manifest,
                }
            )
        );
        foreach (var proof in proofs.Where(proof => proof.Terms.Length + proof.Findings.Length > 0).Take(MostTold))
        {
            page.Add($"<h3>{proof.Application}: {proof.Verdict}, by {proof.Result.Value.Kind}</h3>\n");
            page.Add($"<ul class=\"note\">{proof.Terms.Select(term => Html.Of($"<li>{term}</li>"))}</ul>\n");
            page.Add($"{proof.Findings.Take(MostFindings).Select(finding => Block(page, proof, finding))}");
            if (proof.Findings.Length > MostFindings)
            {
                page.Add(
                    $"<p class=\"note\">And {proof.Findings.Length - MostFindings:N0} more, in {proof.Result.Path}.</p>\n"
                );
            }
        }
    }

    /// <summary>For the page's first lines.</summary>
    public static IEnumerable<(string Text, bool Alarms)> Summarise(List<Proof> proofs) =>
        proofs
            .GroupBy(
                proof => (proof.Standing, Command: proof.Result.Value.Kind, proof.Verdict),
                proof => proof.Application
            )
            .Select(alike =>
                (
                    $"The verdict of {alike.Key.Command} is \"{alike.Key.Verdict}\" for {Quantities.Some(alike)}.",
                    alike.Key.Standing == ProofStanding.Failed
                )
            );

    private static Html Block(PageWriter page, Proof proof, ProofFinding finding)
    {
        var sites = finding
            .Group.Lead.Defect.Stories.SelectMany(story => story.Lines.Select(line => line.Site).Prepend(story.Site))
            .OfType<Site>()
            .Select(site => site.Own())
            .Where(site => site.Line > 0);
        var graph = ReorderingGraph.Of(finding.Group, proof.Application, "sim");
        var replay = finding.File is { } file
            ? Html.Of(
                $"<p class=\"file\">{ShellText.Command(["weakstress", "replay", Path.Combine(proof.Result.Folder, Names.OfFile(file))])}</p>"
            )
            : Html.Empty;
        return Html.Of(
            $"""
            <div class="finding"><p><b>{finding.Lines[0]}</b></p><p class="story">{string.Join(
                '\n',
                finding.Lines.Skip(1)
            )}</p>
            {page.Image($"reordering-{proof.Result.Value.Kind}-{Chip.Slug(proof.Application)}", graph)}
            {SourceExcerpts.Of(sites, proof.Result.Sources)}{replay}</div>

            """
        );
    }
}
