using System.Text.Json.Nodes;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports;

/// <summary>A hunt in SARIF 2.1.0, which code review tools show beside the source.</summary>
/// <param name="root">Files under this folder get relative addresses, as those tools expect.</param>
internal sealed class SarifLog(string root)
{
    private const string RootId = "SRCROOT";
    private const string FingerprintName = "weakstress/v1";

    public string Write(HuntDocument hunt)
    {
        var groups = DefectGroup.All(hunt);
        var rules = groups
            .Select(group => group.Lead.Defect)
            .Concat(hunt.SetApart.Select(apart => apart.AsDefect()))
            .Select(RuleOf)
            .Distinct()
            .ToList();
        var run = new JsonObject
        {
            ["tool"] = new JsonObject
            {
                ["driver"] = new JsonObject
                {
                    ["name"] = "WeakStress",
                    ["version"] = hunt.Provenance.Tool,
                    ["rules"] = ListOf(
                        rules.Select(rule => new JsonObject
                        {
                            ["id"] = rule.Id,
                            ["shortDescription"] = new JsonObject { ["text"] = rule.Meaning },
                        })
                    ),
                },
            },
            ["invocations"] = ListOf([
                new JsonObject
                {
                    ["commandLine"] = hunt.Provenance.Command,
                    ["executionSuccessful"] = hunt is { Runs: > 0, GaveUp: null, Interrupted: false },
                },
            ]),
            ["originalUriBaseIds"] = new JsonObject
            {
                [RootId] = new JsonObject { ["uri"] = FileUri(root).TrimEnd('/') + "/" },
            },
            ["results"] = ListOf(
                groups
                    .Select(group => ResultOf(group, rules.IndexOf(RuleOf(group.Lead.Defect)), hunt))
                    .Concat(
                        hunt.SetApart.Select(apart => ResultOf(apart, rules.IndexOf(RuleOf(apart.AsDefect())), hunt))
                    )
            ),
        };
        var log = new JsonObject
        {
            ["$schema"] = "https://json.schemastore.org/sarif-2.1.0.json",
            ["version"] = "2.1.0",
            ["runs"] = ListOf([run]),
        };
        return log.ToJsonString(DocumentJson.Options) + "\n";
    }

    public static (string Id, string Meaning) RuleOf(Defect defect) =>
        defect switch
        {
            { Symptom.Outcome: var outcome } => (
                $"failure/{DocumentJson.Word(outcome)}",
                $"A run failed: {Spaced(outcome)}."
            ),
            { Race: { Kind: StoredRaceKind.DataRace, Cause: var cause } } => (
                $"race/{DocumentJson.Word(cause)}",
                $"A data race: {Spaced(cause)}."
            ),
            { Race.Kind: StoredRaceKind.VolatileData } => ("race/volatile_data", "Volatile data that nothing orders."),
            { Race.Kind: StoredRaceKind.SameValue } => ("race/same_value", "Unordered stores of the same value."),
            { Race.Kind: var kind } => (
                $"race/{DocumentJson.Word(kind)}",
                $"A race that may do no harm: {Spaced(kind)}."
            ),
            _ => ($"hazard/{DocumentJson.Word(defect.Hazard!.Kind)}", $"A hazard: {Spaced(defect.Hazard.Kind)}."),
        };

    private static string Spaced<T>(T value)
        where T : struct, Enum => DocumentJson.Word(value).Replace('_', ' ');

    private static JsonArray ListOf(IEnumerable<JsonObject> items) => [.. items];

    // SARIF reads square brackets as links and braces as placeholders, and names such as c[0] have them.
    private static JsonObject Message(string text) =>
        new()
        {
            ["text"] = string.Concat(
                text.Select(character =>
                    character switch
                    {
                        '[' or ']' or '\\' => $"\\{character}",
                        '{' or '}' => $"{character}{character}",
                        _ => $"{character}",
                    }
                )
            ),
        };

    private static string Escaped(string path) =>
        string.Join('/', path.Split(Path.DirectorySeparatorChar).Select(Uri.EscapeDataString));

    private static string FileUri(string fullPath) =>
        Path.GetPathRoot(fullPath) is [var drive, ':', ..]
            ? $"file:///{drive}:{Escaped(fullPath[2..])}"
            : $"file://{Escaped(fullPath)}";

    private JsonObject ResultOf(SetApartFinding apart, int rule, HuntDocument hunt)
    {
        var alone = new DefectGroup(new NumberedDefect(0, apart.AsDefect()), [], null);
        var result = ResultOf(alone, rule, hunt with { Findings = [], Baseline = null });

        // Some viewers know nothing of suppressions.
        result["level"] = "note";
        result["suppressions"] = ListOf([
            new JsonObject { ["kind"] = "external", ["justification"] = TriageText.Why(apart) },
        ]);
        if (hunt.Baseline is not null)
        {
            result["baselineState"] = "unchanged";
        }

        return result;
    }

    private JsonObject ResultOf(DefectGroup group, int rule, HuntDocument hunt)
    {
        var (index, defect) = group.Lead;

        // A wrong result is blamed on the line that read the wrong value, rather than on the manifest's expectation.
        var stories = defect.Stories;
        var site = defect.Symptom is { Outcome: RunOutcome.WrongResult }
            ? stories.ElementAtOrDefault(1)?.Site ?? hunt.RootCause?.Sites.FirstOrDefault()
            : null;
        site ??= stories[0].Site ?? (hunt.Manifest is { } manifest ? new Site(manifest, 0) : null);
        var related = stories
            .SelectMany(story => story.Lines)
            .Concat(
                group
                    .Folded.Select(member => member.Defect.Stories[0])
                    .Select(story => new StoredStoryLine(story.Site?.Own(), $"of the same cause: {story.Headline}"))
                    .DistinctBy(line => line.Site?.Brief())
            )
            .Where(line => line.Site is not null)
            .Select(
                (line, id) =>
                {
                    var location = LocationOf(line.Site!.Own());
                    (location["id"], location["message"]) = (id, Message(line.Text));
                    return location;
                }
            );
        var result = new JsonObject
        {
            ["ruleId"] = RuleOf(defect).Id,
            ["ruleIndex"] = rule,
            ["level"] = defect.IsFinding(hunt.Settings) ? "error" : DocumentJson.Word(defect.Severity),
            ["message"] = Message(string.Join('\n', DefectText.Lines(group, hunt, withReplays: false))),
            ["locations"] = ListOf(site is null ? [] : [LocationOf(site.Own())]),
            ["relatedLocations"] = ListOf(related),
            ["properties"] = new JsonObject
            {
                ["runs"] = defect.Runs,
                ["finding"] = hunt.Findings.ElementAtOrDefault(index),
                ["folded"] = group.Folded.Length,
            },
        };
        if (defect.Fingerprint is { } fingerprint)
        {
            result["fingerprints"] = new JsonObject { [FingerprintName] = fingerprint };
            result["partialFingerprints"] = new JsonObject { [FingerprintName] = fingerprint };
        }

        if (hunt.Baseline is not null)
        {
            result["baselineState"] = "new";
        }

        return result;
    }

    private JsonObject LocationOf(Site site)
    {
        var full = Path.GetFullPath(site.File);
        var relative = Path.GetRelativePath(root, full);
        var place = new JsonObject
        {
            ["artifactLocation"] =
                Path.IsPathRooted(relative) || relative.Split(Path.DirectorySeparatorChar)[0] == ".."
                    ? new JsonObject { ["uri"] = FileUri(full) }
                    : new JsonObject { ["uri"] = Escaped(relative), ["uriBaseId"] = RootId },
        };
        if (site.Line > 0)
        {
            place["region"] =
                site.Column > 0
                    ? new JsonObject { ["startLine"] = site.Line, ["startColumn"] = site.Column }
                    : new JsonObject { ["startLine"] = site.Line };
        }

        return new JsonObject { ["physicalLocation"] = place };
    }
}
