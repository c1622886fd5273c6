using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>A search of all executions in sentences.</summary>
internal static class VerifyText
{
    public static string Verdict(VerifyDocument verify)
    {
        var executions = Quantities.Counted(verify.Executions, "executions");
        var time = $"{verify.Seconds:0.0#} s";
        return verify.Verdict switch
        {
            VerifyVerdict.Verified => $"verified: every execution ends, and none goes wrong ({executions}, {time})",
            VerifyVerdict.Failed => $"failed (after {executions}, {time})",
            VerifyVerdict.Unknown => $"unknown: nothing went wrong in {executions} ({time}), but those are not all",
        };
    }

    public static IEnumerable<string> Lines(VerifiedDefect defect)
    {
        // A symptom has its trace among its own stories.
        var trace = defect.Symptom is null ? defect.Trace?.Text() : null;
        return DefectText
            .Lines(defect.AsDefect())
            .Concat(trace?.Select(line => $"  {line}") ?? [])
            .Concat(Cause(defect));
    }

    public static IEnumerable<string> Bounds(VerifyDocument verify)
    {
        foreach (var bound in verify.Bounds)
        {
            yield return $"  {Bound(bound)}";
        }

        if (verify.Bounds.Any(bound => bound.Kind is StoredBoundKind.Time or StoredBoundKind.Executions))
        {
            yield return $"  by a rough estimate, {Share(verify.ShareExplored)} of the search is done";
        }
    }

    public static string Bound(StoredBound bound) =>
        bound.Site is null ? bound.Cause : $"{bound.Site.Own().Brief()}  {bound.Cause}";

    private static string Share(double share) =>
        share switch
        {
            < 1e-12 => "less than a trillionth",
            < 1e-4 => $"one part in {Quantities.Short(1 / share)}",
            _ => $"{Math.Min(share, 0.99) * 100:G2}%",
        };

    private static string[] Cause(VerifiedDefect defect) =>
        defect is { Symptom: not null, IsSequential: true }
            ? ["  an interleaving gives the same values, so weak memory is not its cause"]
            : [];
}
