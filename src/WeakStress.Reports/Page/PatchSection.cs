using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Page;

/// <summary>The fences that hardening found. Chips that agree on a patch share it.</summary>
internal static class PatchSection
{
    private const int MostPatches = 200;

    public static void Write(PageWriter page, Merged merged)
    {
        var hardenings = merged
            .Set.OfKind<HardenDocument>()
            .OrderBy(harden => NameOf(harden.Value), StringComparer.Ordinal)
            .ToList();
        if (hardenings.Count == 0)
        {
            return;
        }

        page.Section("Patches");
        page.Table(
            "hardening",
            ["application", "chip", "method", "verdict", "fences", "runs", "seconds"],
            hardenings.Select(stored =>
                new object?[]
                {
                    NameOf(stored.Value),
                    merged.NameOf(stored.Chip),
                    DocumentJson.Word(stored.Value.Settings.Method),
                    HardenText.Verdict(stored.Value),
                    string.Join("; ", stored.Value.Fences.Select(Describe)),
                    stored.Value.Runs,
                    stored.Value.WallSeconds,
                }
            )
        );
        page.Warnings(
            hardenings.SelectMany(stored => stored.Value.Warnings, (stored, warning) => (NameOf(stored.Value), warning))
        );
        var patches = hardenings
            .Where(stored => !stored.Value.Fences.IsEmpty)
            .GroupBy(stored =>
                (Name: NameOf(stored.Value), stored.Value.Patch, string.Concat(stored.Value.Fences.Select(Describe)))
            );
        foreach (var agreeing in patches.Take(MostPatches))
        {
            var harden = agreeing.First().Value;
            page.Add($"<h3>{agreeing.Key.Name}</h3>\n");
            if (harden.Patch is { } patch)
            {
                page.Add(
                    $"<pre>{patch.TrimEnd('\n').Split('\n').Select(line => Html.Of($"<span class=\"{StyleOf(line)}\">{line.TrimEnd('\r')}</span>"))}</pre>\n"
                );
                page.Add(
                    $"<p class=\"file\">{page.File(agreeing.Key.Name.Replace(" -D ", "-", StringComparison.Ordinal), ".patch", patch)}</p>\n"
                );
            }

            string?[] lines =
            [
                harden.WhyNoPatch,
                $"found on {Quantities.Some(agreeing.Select(stored => merged.NameOf(stored.Chip)), 8, "; ")}",
                .. HardenText.Evidence(harden),
            ];
            page.Add($"<p class=\"note story\">{string.Join('\n', lines.OfType<string>())}</p>\n");
        }
    }

    /// <summary>For the page's first lines.</summary>
    public static IEnumerable<(string Text, bool Alarms)> Summarise(ResultSet set)
    {
        var names = set.OfKind<HardenDocument>()
            .ToLookup(stored => stored.Value.Verdict, stored => NameOf(stored.Value));
        if (names[HardenVerdict.Incurable].Any())
        {
            yield return ($"No fence cures {Quantities.Some(names[HardenVerdict.Incurable])}.", true);
        }

        if (names[HardenVerdict.Inconclusive].Any())
        {
            yield return (
                $"No set of fences passed its check for {Quantities.Some(names[HardenVerdict.Inconclusive])}.",
                true
            );
        }

        if (names[HardenVerdict.Cured].Concat(names[HardenVerdict.Unfinished]).ToList() is [_, ..] mended)
        {
            yield return ($"Hardening found fences for {Quantities.Some(mended)}.", false);
        }
    }

    private static string NameOf(HardenDocument harden) =>
        Names.OfApplication(harden.Application, harden.Defines, harden.Arch);

    private static string Describe(PlacedFence fence) =>
        $"{Names.OfFile(fence.File)}:{fence.Line} {DocumentJson.Word(fence.Order)}, {DocumentJson.Word(fence.Scope)} scope";

    private static string StyleOf(string line) =>
        line switch
        {
            ['+', '+', '+', ' ', ..] or ['-', '-', '-', ' ', ..] or ['@', '@', ..] => "place",
            ['+', ..] => "added",
            ['-', ..] => "removed",
            _ => "",
        };
}
