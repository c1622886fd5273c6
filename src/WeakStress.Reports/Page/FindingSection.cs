using WeakStress.Hunting;
using WeakStress.Ir;
using WeakStress.Reports.Merging;
using WeakStress.Results;

namespace WeakStress.Reports.Page;

/// <summary>What went wrong in each application, once however many chips and environments showed it.</summary>
internal static class FindingSection
{
    private const int MostShown = 300;
    private const int MostUnfolded = 3;
    private const int Around = 2;

    public static void Write(PageWriter page, Merged merged)
    {
        var findings = merged.Hunts.SelectMany(row => row.Parts.SelectMany(part => Sightings(row, part))).GroupBy(sighting => (sighting.Row.Subject, sighting.Key)).ToList();
        if (findings.Count == 0)
        {
            return;
        }

        page.Section("Findings", findings.Count > MostShown ? $"The first {MostShown} of {findings.Count:N0}. The file has them all." : null);
        page.Csv("findings", CsvTable.Write(
            ["application", "chip", "environment", "finding", "sites", "explanation", "replay"],
            findings.SelectMany(finding => finding).Select(sighting => new object?[]
            {
                sighting.Row.Subject, merged.NameOf(sighting.Row.Chip), sighting.Row.Environment, sighting.Headline, string.Join(' ', sighting.Sites),
                string.Join("; ", sighting.Lines.Select(line => line.Trim())), sighting.Replay,
            })));
        foreach (var application in findings.Take(MostShown).GroupBy(finding => finding.Key.Subject))
        {
            var blocks = application.Select(finding => Block(merged, [.. finding])).ToList();
            page.Add($"<h3>{application.Key}</h3>\n{blocks.Take(MostUnfolded)}");
            if (blocks.Count > MostUnfolded)
            {
                page.Add($"<details><summary>{blocks.Count - MostUnfolded} more</summary>{blocks.Skip(MostUnfolded)}</details>\n");
            }
        }
    }

    private static IEnumerable<Sighting> Sightings(HuntRow row, Stored<HuntDocument> stored)
    {
        var hunt = stored.Value;
        return hunt.Symptoms.Select((symptom, index) => new Sighting(
            row,
            stored,
            $"{symptom.Outcome} {Brief(symptom.Site)}",
            HuntText.Headline(symptom),
            [.. HuntText.Cause(hunt)],
            [.. new[] { symptom.Site }.OfType<Site>(), .. hunt.RootCause?.Sites ?? []],
            hunt.Findings.ElementAtOrDefault(index)));
    }

    // The same file is spelt differently from machine to machine.
    private static string Brief(Site? site) => site is null ? "" : $"{FileName(site.File)}:{site.Line}";

    private static string FileName(string path) => path[(path.LastIndexOfAny(['/', '\\']) + 1)..];

    private static Html Block(Merged merged, List<Sighting> sightings)
    {
        var told = sightings.MaxBy(sighting => (sighting.Hunt.Sources.IsEmpty ? 0 : 1, sighting.Sites.Length, sighting.Lines.Length))!;
        var where = sightings.GroupBy(sighting => merged.NameOf(sighting.Row.Chip), sighting => sighting.Row.Environment).Select(chip => $"{chip.Key} ({string.Join(", ", Names.InOrder(chip))})");
        return Html.Of($"""
            <div class="finding"><p><b>{told.Headline}</b></p>
            {told.Lines.Select(line => Html.Of($"<div>{line}</div>"))}
            {told.Sites.GroupBy(site => site.File, site => site.Line).Select(file => Excerpt(file.Key, [.. file], told.Hunt.Sources))}
            <p class="note">Seen on {Quantities.Some(where, 8)}.</p>
            {(told.Replay is { } path ? Html.Of($"<p class=\"file\">{ShellText.Command(["weakstress", "replay", path])}</p>") : Html.Empty)}</div>

            """);
    }

    private static Html Excerpt(string file, HashSet<int> marked, ImmutableArray<SourceLine> sources)
    {
        var lines = sources.Where(line => line.File == file && marked.Any(mark => Math.Abs((long)line.Line - mark) <= Around)).ToList();
        return lines.Count == 0
            ? Html.Of($"<p class=\"note\">{file} is not at hand as it then was, so its lines are not shown.</p>")
            : Html.Of($"<pre><span class=\"place\">{FileName(file)}</span>{lines.Select(Line)}</pre>");

        Html Line(SourceLine line, int index) => Html.Of($"""
            {(index > 0 && lines[index - 1].Line + 1 < line.Line ? Html.Of($"<span class=\"place\"> ...</span>") : Html.Empty)}<span class="{(marked.Contains(line.Line) ? "here" : "")}">{$"{line.Line,4}"}  {line.Text}</span>
            """);
    }

    /// <param name="Key">Equal for two sightings of one finding.</param>
    private sealed record Sighting(HuntRow Row, Stored<HuntDocument> Hunt, string Key, string Headline, ImmutableArray<string> Lines, ImmutableArray<Site> Sites, string? Finding)
    {
        /// <summary>Where the finding's file is now, which may not be where it was written.</summary>
        public string? Replay => Finding is null ? null : Path.Combine(Hunt.Folder, FileName(Finding));
    }
}
