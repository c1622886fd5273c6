using Spectre.Console;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>A proof, or what stood in its way, as people read it on the terminal.</summary>
internal static class ProveView
{
    /// <param name="json">Standard output is kept for the document, so only warnings are shown.</param>
    public static void Show(ProveDocument proof, string folder, bool json)
    {
        if (!json)
        {
            Action<ProveDocument> show = proof.Verdict switch
            {
                ProofVerdict.Proved => ShowProof,
                ProofVerdict.Failed => ShowFailure,
                ProofVerdict.Unknown => ShowUnknowns,
            };
            show(proof);
            Terminal.Line(
                $"{proof.Queries:N0} {(proof.Queries == 1 ? "query" : "queries")} to {proof.Solver}, in {proof.Seconds:0.0} s"
            );
            Terminal.Line($"{(proof.Interrupted ? "Interrupted. " : "")}Results: {folder}");
        }

        foreach (var warning in proof.Warnings)
        {
            Terminal.Warning(warning);
        }
    }

    private static void ShowProof(ProveDocument proof)
    {
        Terminal.Line(
            $"{proof.Application}: proved. No data race, access out of bounds, barrier divergence or failed assertion",
            Color.Green
        );
        Terminal.Line();
        ShowList("Assumptions:", proof.Assumptions);
    }

    private static void ShowFailure(ProveDocument proof)
    {
        Terminal.Line($"{proof.Application}: failed on sim", Color.Red);
        Terminal.Line();
        ShowList("With these inputs:", proof.FailingInputs);
        foreach (var (severity, lines) in DefectText.Of(proof.Hunt!))
        {
            Terminal.Line(lines[0], severity == StoredSeverity.Error ? Color.Red : Color.Yellow);
            foreach (var line in lines.Skip(1))
            {
                Terminal.Line(line);
            }

            Terminal.Line();
        }

        Terminal.Line(
            $"The failing inputs are a manifest: {ShellText.Command(["weakstress", "hunt", proof.Counterexample!])}"
        );
    }

    private static void ShowUnknowns(ProveDocument proof)
    {
        var why = proof switch
        {
            { Interrupted: true } => "It was stopped",
            { OutOfTime: true } => "The time ran out",
            _ => "Nothing failed, and there is no proof",
        };
        Terminal.Line($"{proof.Application}: unknown. {why}", Color.Yellow);
        Terminal.Line();
        foreach (var unknown in proof.Unknowns)
        {
            Terminal.Line($"{unknown.Site.Own().Brief()}  {unknown.Reason}");
        }

        Terminal.Line();
        if (!proof.ProvedLaunches.IsEmpty)
        {
            Terminal.Line(
                $"{proof.ProvedLaunches.Length:N0} of {proof.Launches:N0} launches are proved, provided that the others have no fault"
            );
        }
    }

    private static void ShowList(string heading, ImmutableArray<string> items)
    {
        if (items.IsEmpty)
        {
            return;
        }

        Terminal.Line(heading);
        foreach (var item in items)
        {
            Terminal.Line($"  {item}");
        }

        Terminal.Line();
    }
}
