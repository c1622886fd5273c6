using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>The hunts of whole programs. Their rates and findings are among those of the other applications.</summary>
internal static class ProgramSection
{
    public static void Write(PageWriter page, Merged merged)
    {
        var rows = (
            from row in merged.Hunts
            from hunt in row.Parts.Select(part => part.Value)
            where hunt.Program is not null
            select new object?[]
            {
                ShellText.Command([.. hunt.Program!.Command]),
                merged.NameOf(row.Chip),
                hunt.Launches,
                hunt.Runs,
                hunt.Failures,
                hunt.Races.Length,
                hunt.SetApart.Length,
                string.Join(", ", hunt.Unsupported ?? []),
                hunt.LacksEvidence() ? hunt.GaveUp ?? "no evidence" : null,
            }
        ).ToList();
        if (rows.Count > 0)
        {
            page.Section(
                "Programs",
                "Each run is one execution of the program. The launches are those of the first run."
            );
            page.Table(
                "programs",
                [
                    "command",
                    "chip",
                    "launches",
                    "runs",
                    "failures",
                    "races",
                    "set apart",
                    "unsupported calls",
                    "trouble",
                ],
                rows
            );
        }
    }
}
