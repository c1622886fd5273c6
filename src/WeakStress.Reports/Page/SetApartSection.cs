using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Page;

/// <summary>What hunts saw and did not count, so that a clean page hides nothing.</summary>
internal static class SetApartSection
{
    public static void Write(PageWriter page, Merged merged)
    {
        var findings = (
            from row in merged.Hunts
            from part in row.Parts
            from apart in part.Value.SetApart
            let defect = apart.AsDefect()
            select (row.Subject, Headline: TriageText.Headline(defect), Why: TriageText.Why(apart), defect.Fingerprint)
        )
            .DistinctBy(finding => (finding.Subject, finding.Fingerprint))
            .ToList();
        if (findings.Count > 0)
        {
            page.Section("Set apart", "These were seen, and failed no hunt, since they are known.");
            page.Table(
                "set-apart",
                ["application", "finding", "why", "fingerprint"],
                findings.Select(finding =>
                    new object?[] { finding.Subject, finding.Headline, finding.Why, finding.Fingerprint }
                )
            );
        }
    }
}
