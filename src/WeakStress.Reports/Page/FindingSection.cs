using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Plotting;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Page;

/// <summary>What went wrong in each application, once however many chips and environments showed it.</summary>
internal static class FindingSection
{
    private const int MostInAnApplication = 12;
    private const int MostApplications = 100;
    private const int MostUnfolded = 2;
    private const int MostGraphs = 40;

    public static void Write(PageWriter page, Merged merged)
    {
        var sightings = merged
            .Hunts.SelectMany(row =>
                row.Parts.SelectMany(part =>
                    DefectGroup.All(part.Value).Select(group => new Sighting(row, part, group))
                )
            )
            .Where(sighting => sighting.Defect.Severity >= StoredSeverity.Warning)
            .ToList();
        if (sightings.Count == 0)
        {
            return;
        }

        var applications = sightings.GroupBy(sighting => sighting.Row.Subject).ToList();
        page.Section(
            "Findings",
            applications.Count > MostApplications
                ? $"Those of the first {MostApplications} of {applications.Count:N0} applications. The file has them all."
                : null
        );
        page.Csv(
            "findings",
            CsvTable.Write(
                ["application", "chip", "environment", "severity", "finding", "sites", "seen_in", "runs", "replay"],
                sightings
                    .SelectMany(sighting => sighting.Members)
                    .Select(sighting =>
                        new object?[]
                        {
                            sighting.Row.Subject,
                            merged.NameOf(sighting.Row.Chip),
                            sighting.Row.Environment,
                            DocumentJson.Word(sighting.Defect.Severity),
                            sighting.Defect.Stories[0].Headline,
                            string.Join(' ', sighting.Sites.Select(Brief).Distinct()),
                            sighting.Defect.Runs,
                            sighting.Hunt.Value.Runs,
                            sighting.Replay,
                        }
                    )
            )
        );
        var graphs = 0;
        foreach (var application in applications.Take(MostApplications))
        {
            var findings = application
                .GroupBy(sighting => sighting.Key)
                .OrderByDescending(finding =>
                    (finding.First().Defect.Severity, finding.First().Defect.Race is not null)
                )
                .ToList();
            var blocks = findings
                .Take(MostInAnApplication)
                .Select(finding => Block(page, merged, [.. finding], isDrawn: graphs++ < MostGraphs))
                .ToList();
            page.Add($"<h3>{application.Key}</h3>\n{blocks.Take(MostUnfolded)}");
            if (blocks.Count > MostUnfolded)
            {
                var unshown =
                    findings.Count > blocks.Count ? $", and {findings.Count - blocks.Count:N0} in the file" : "";
                page.Add(
                    $"<details><summary>{blocks.Count - MostUnfolded} more{unshown}</summary>{blocks.Skip(MostUnfolded)}</details>\n"
                );
            }
        }
    }

    // The same file is spelt differently from machine to machine.
    private static string Brief(Site? site) => site is null ? "" : $"{Names.OfFile(site.File)}:{site.Line}";

    private static Html Block(PageWriter page, Merged merged, List<Sighting> sightings, bool isDrawn)
    {
        var told = sightings.MaxBy(sighting => (!sighting.Hunt.Sources.IsEmpty, sighting.Sites.Count()))!;
        var (hunt, sites) = (told.Hunt.Value, told.Sites.ToList());
        var lines = DefectText
            .Lines(told.Group, hunt, withReplays: false)
            .Concat(told.Defect.Symptom is null ? [] : HuntText.Cause(hunt))
            .Select(line =>
                Names.WithoutFolders(
                    line,
                    told.Members.SelectMany(member => member.Sites)
                        .SelectMany(site => site.Chain())
                        .Select(site => site.File)
                )
            )
            .ToList();
        var where = sightings
            .GroupBy(sighting => merged.NameOf(sighting.Row.Chip), sighting => sighting.Row.Environment)
            .Select(chip => $"{chip.Key} ({string.Join(", ", Names.InOrder(chip))})");
        var graph = isDrawn ? ReorderingGraph.Of(told.Group, told.Row.Subject, merged.NameOf(told.Row.Chip)) : null;
        var teller =
            sightings.Count > 1
                ? $" The account above is from {merged.NameOf(told.Row.Chip)} ({told.Row.Environment})."
                : "";
        return Html.Of(
            $"""
            <div class="finding"><p><b>{lines[0]}</b></p><p class="story">{string.Join('\n', lines.Skip(1))}</p>
            {page.Image($"reordering-{Chip.Slug(told.Row.Subject)}", graph)}
            {SourceExcerpts.Of(sites, told.Hunt.Sources)}
            <p class="note">Seen on {Quantities.Some(where, 8, "; ")}.{teller}</p>
            {(
                told.Replay is { } path
                    ? Html.Of($"<p class=\"file\">{ShellText.Command(["weakstress", "replay", path])}</p>")
                    : Html.Empty
            )}</div>

            """
        );
    }

    private sealed record Sighting(HuntRow Row, Stored<HuntDocument> Hunt, DefectGroup Group)
    {
        public Defect Defect => Group.Lead.Defect;

        /// <summary>Each of its findings alone.</summary>
        public IEnumerable<Sighting> Members =>
            Group
                .Folded.Prepend(Group.Lead)
                .Select(member => this with { Group = new DefectGroup(member, [], Group.Cause) });

        /// <summary>Equal for two sightings of one finding. Races that one repair would cure are one.</summary>
        public string Key =>
            Defect switch
            {
                { Race: { Repairs: [_, ..] repairs } race } =>
                    $"{race.Kind} {string.Join(' ', repairs.Select(repair => $"{repair.Kind} {Brief(repair.Site)}"))}",
                { Race: { } race } =>
                    $"{race.Kind} {string.Join(' ', new[] { Brief(race.First.Site), Brief(race.Second.Site) }.Order(StringComparer.Ordinal))}",
                _ => $"{Defect.Symptom?.Outcome} {Defect.Hazard?.Kind} {Brief(Defect.Stories[0].Site)}",
            };

        /// <summary>A wrong result's own site is only the manifest's expectation, so it comes last.</summary>
        public IEnumerable<Site> Sites
        {
            get
            {
                var sites = Defect
                    .Stories.SelectMany(story => story.Lines.Select(line => line.Site).Prepend(story.Site))
                    .OfType<Site>()
                    .Select(site => site.Own())
                    .Concat(Defect.Symptom is null ? [] : Hunt.Value.RootCause?.Sites ?? [])
                    .Where(site => site.Line > 0)
                    .Distinct()
                    .ToList();
                return Defect.Symptom?.Outcome == RunOutcome.WrongResult && sites.Count > 1
                    ? sites.OrderBy(site => site == Defect.Symptom.Site)
                    : sites;
            }
        }

        /// <summary>Where the finding's file is now, which may not be where it was written.</summary>
        public string? Replay =>
            Hunt.Value.Findings.ElementAtOrDefault(Group.Lead.Index) is { } file
                ? Path.Combine(Hunt.Folder, Names.OfFile(file))
                : null;
    }
}
