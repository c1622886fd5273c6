using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Merging;

/// <summary>From the gravest.</summary>
internal enum ProofStanding
{
    Failed,
    Unknown,
    Holds,
}

/// <param name="Lines">The first is its headline.</param>
/// <param name="File">What replay takes, as the result names it.</param>
internal sealed record ProofFinding(ImmutableArray<string> Lines, DefectGroup Group, string? File);

/// <summary>A result of verify or of prove, in the terms that the two share.</summary>
/// <param name="Verdict">As the command spells it.</param>
/// <param name="Extent">What the verdict speaks of.</param>
internal sealed record Proof(
    Stored<Document> Result,
    string Application,
    ProofStanding Standing,
    string Verdict,
    string Extent,
    double Seconds
)
{
    public string? Manifest { get; init; }

    /// <summary>What it rests on, what failed it, or why it is unknown.</summary>
    public ImmutableArray<string> Terms { get; init; } = [];

    public ImmutableArray<ProofFinding> Findings { get; init; } = [];

    /// <summary>Gravest first.</summary>
    public static List<Proof> All(ResultSet set) =>
        [
            .. set.OfKind<VerifyDocument>()
                .Select(Of)
                .Concat(set.OfKind<ProveDocument>().Select(Of))
                .OrderBy(proof => proof.Standing)
                .ThenBy(proof => proof.Application, StringComparer.Ordinal),
        ];

    private static Proof Of(Stored<VerifyDocument> stored)
    {
        var verify = stored.Value;
        var standing = verify.Verdict switch
        {
            VerifyVerdict.Verified => ProofStanding.Holds,
            VerifyVerdict.Failed => ProofStanding.Failed,
            VerifyVerdict.Unknown => ProofStanding.Unknown,
        };
        var executions =
            standing == ProofStanding.Failed
                ? "executions up to the first that failed"
                : Quantities.Counted(verify.Executions, "executions");
        return new Proof(
            stored.Part<Document>(verify),
            Names.OfApplication(verify.Application, verify.Defines, null),
            standing,
            DocumentJson.Word(verify.Verdict),
            $"{executions}, with {verify.Progress} progress{HuntText.NotCompared(verify.NotCompared)}",
            verify.Seconds
        )
        {
            Manifest = verify.Manifest,
            Terms = [.. verify.Bounds.Select(VerifyText.Bound), .. verify.Warnings, .. verify.Notes],
            Findings =
            [
                .. verify.Defects.Select(
                    (defect, index) =>
                        new ProofFinding(
                            [.. VerifyText.Lines(defect)],
                            new DefectGroup(new NumberedDefect(index, defect.AsDefect()), [], null),
                            verify.Findings.ElementAtOrDefault(index)
                        )
                ),
            ],
        };
    }

    private static Proof Of(Stored<ProveDocument> stored)
    {
        var proof = stored.Value;
        var standing = proof.Verdict switch
        {
            ProofVerdict.Proved => ProofStanding.Holds,
            ProofVerdict.Failed => ProofStanding.Failed,
            ProofVerdict.Unknown => ProofStanding.Unknown,
        };
        return new Proof(
            stored.Part<Document>(proof),
            Names.OfApplication(proof.Application, proof.Defines, null),
            standing,
            DocumentJson.Word(proof.Verdict),
            proof.OpenInputs.IsEmpty ? "the manifest's own inputs" : Quantities.Some(proof.OpenInputs, 4, "; "),
            proof.Seconds
        )
        {
            Manifest = proof.Manifest,
            Terms =
            [
                .. proof.Assumptions.Select(assumption => $"assumed: {assumption}"),
                .. proof.FailingInputs.Select(input => $"fails with {input}"),
                .. proof.OutOfTime ? ["the time ran out"] : Array.Empty<string>(),
                .. proof.Unknowns.Select(unknown => $"{unknown.Site.Own().Brief()}  {unknown.Reason}"),
                .. proof.Warnings,
            ],
            Findings = proof.Hunt is { } hunt ? [.. DefectGroup.All(hunt).Select(group => FindingOf(group, hunt))] : [],
        };

        static ProofFinding FindingOf(DefectGroup group, HuntDocument hunt) =>
            new(
                [.. DefectText.Lines(group, hunt, withReplays: false)],
                group,
                hunt.Findings.ElementAtOrDefault(group.Lead.Index)
            );
    }
}
