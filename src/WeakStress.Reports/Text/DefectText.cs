using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Text;

/// <summary>One paragraph of a hunt's report.</summary>
/// <param name="Lines">The first is its headline.</param>
internal sealed record Paragraph(StoredSeverity Severity, ImmutableArray<string> Lines);

/// <summary>Failures, races and hazards in source lines.</summary>
internal static class DefectText
{
    private const int MostStories = 2;
    private const int MostRaceParagraphs = 12;
    private const int MostRacesListed = 3;
    private const int MostOthersListed = 3;
    private const int LongestLine = 400;

    /// <summary>One paragraph for each cause.</summary>
    public static IEnumerable<Paragraph> Of(HuntDocument hunt)
    {
        var groups = DefectGroup.All(hunt);
        var hidden = groups.Where(group => group.Lead.Defect.Race is not null).Skip(MostRaceParagraphs).ToList();
        foreach (var group in groups.Except(hidden))
        {
            yield return new Paragraph(group.Lead.Defect.Severity, [.. Lines(group, hunt, withReplays: true)]);
        }

        if (hidden.Count > 0)
        {
            yield return new Paragraph(
                hidden.Max(group => group.Lead.Defect.Severity),
                [$"{hidden.Count:N0} more causes of races are in hunt.json and hunt.sarif"]
            );
        }
    }

    /// <summary>The finding that tells the cause, then a line or two for each kind of thing that follows from it.</summary>
    public static IEnumerable<string> Lines(DefectGroup group, HuntDocument hunt, bool withReplays)
    {
        var others = group.Folded.Where(member => member.Defect.Race is null).ToList();
        return
        [
            .. Lines(group.Lead.Defect),
            .. ProgramText.Printed(group.Lead.Defect.Symptom?.Output, group.Lead.Defect.Symptom?.OutputFile, "  "),
            $"  {Frequency(group.Lead.Defect, hunt.Runs)}{Tested(group.Cause)}",
            .. OnMachine(group.Lead.Defect, "  "),
            .. hunt
                .FindingInputs.Skip(group.Lead.Index)
                .Take(1)
                .Select(inputs => Clipped($"  with {string.Join("; ", inputs)}")),
            .. Replay(group.Lead, "  "),
            .. MoreRaces([.. group.Folded.Select(member => member.Defect.Race).OfType<RaceReport>()]),
            .. others
                .Take(MostOthersListed)
                .SelectMany(other => Consequence(other.Defect, hunt.Runs).Concat(Replay(other, "    "))),
            .. others.Count > MostOthersListed
                ? [$"  and {others.Count - MostOthersListed:N0} more, which hunt.json lists"]
                : Array.Empty<string>(),
        ];

        IEnumerable<string> Replay(NumberedDefect member, string indent) =>
            withReplays && hunt.Findings.ElementAtOrDefault(member.Index) is { } file
                ? [$"{indent}replay: {ShellText.Command(["weakstress", "replay", file])}"]
                : [];
    }

    public static IEnumerable<string> Lines(Defect defect) =>
        Lines(defect.Stories, defect.Severity == StoredSeverity.Error ? "" : $"{DocumentJson.Word(defect.Severity)}: ");

    public static IEnumerable<string> Lines(ImmutableArray<StoredStory> stories, string label) =>
        stories[0]
            .Text()
            .Select((line, index) => index == 0 ? label + line : line)
            .Concat(Details(stories).SelectMany(story => story.Text()).Select(line => $"  {line}"))
            .Select(Clipped);

    public static string Frequency(Defect defect, long runs) =>
        defect.Symptom switch
        {
            null => $"seen in {defect.Runs:N0} of {runs:N0} runs",
            { Account: { } account } => $"failed {defect.Runs:N0} of {runs:N0} runs"
                + account switch
                {
                    { PassedInTurn: { } passed } =>
                        $"; it needs launches that run together or out of order, and no weak memory: none of {passed:N0} failed with each launch after the one before it",
                    { FailsSequentially: true } =>
                        "; it also fails under sequential consistency, so weak memory is not its cause",
                    { FailsSequentially: false, Recipe.Script: { Points: null, Names: null }, Reorderings: > 1 } =>
                        $"; none of {account.SequentialRuns:N0} under sequential consistency; not shrunk, so not all of its {account.Reorderings:N0} reorderings need matter",
                    { FailsSequentially: false } =>
                        $"; none of {account.SequentialRuns:N0} under sequential consistency; shrunk to {account.Reorderings:N0} reordering{(account.Reorderings == 1 ? "" : "s")}",
                    _ => "; not shrunk, nor tried under sequential consistency",
                },
            var symptom => $"in {defect.Runs:N0} of {runs:N0} runs, first in run {symptom.FirstRun:N0}",
        };

    // The last has the advice.
    private static IEnumerable<StoredStory> Details(ImmutableArray<StoredStory> stories) =>
        stories.Length <= MostStories + 1 ? stories.Skip(1) : stories.Skip(1).Take(MostStories - 1).Append(stories[^1]);

    // A template's name can fill a screen.
    private static string Clipped(string line) =>
        line.Length <= LongestLine ? line : $"{line[..(LongestLine / 2)]} ... {line[^(LongestLine / 3)..]}";

    private static string Tested(FindingGroup? cause) =>
        cause is { Repairs: [_, ..] repairs }
            ? $"; with {(repairs.Length == 1 ? "that repair" : "those repairs")}, in none of {cause.CleanRuns:N0}"
            : "";

    private static IEnumerable<string> Consequence(Defect defect, long runs)
    {
        var lead =
            defect.Group?.Role == GroupRole.SharedConsequence ? "with the other causes, it leads to" : "it leads to";
        yield return Clipped($"  {lead} {defect.Stories[0].Text().First()}");
        if (defect.Stories is [_, var how, ..])
        {
            yield return Clipped($"    by way of {how.Text().First()}");
        }

        yield return $"    {Frequency(defect, runs)}";
        foreach (
            var line in OnMachine(defect, "    ")
                .Concat(ProgramText.Printed(defect.Symptom?.Output, defect.Symptom?.OutputFile, "    "))
        )
        {
            yield return line;
        }
    }

    private static IEnumerable<string> OnMachine(Defect defect, string indent)
    {
        if (defect.Symptom?.OnMachine is not { } trial)
        {
            yield break;
        }

        var machine = $"the {trial.Machine} machine, a model,";
        var stress = trial.Stress == StressKind.None ? "" : $" under {DocumentJson.Word(trial.Stress)} stress";
        yield return indent
            + trial switch
            {
                { Runs: 0 } => $"{machine} made no run in the time",
                { Failures: 0 } =>
                    $"{machine} did not show it in {trial.Runs:N0} runs{stress}, which does not make it safe",
                _ => $"{machine} shows it too: in {trial.Failures:N0} of {trial.Runs:N0} runs{stress}",
            };
    }

    private static IEnumerable<string> MoreRaces(List<RaceReport> races)
    {
        if (races.Count == 0)
        {
            yield break;
        }

        var pairs = races
            .Select(race =>
                string.Join(
                    " with ",
                    new[] { race.First.Site.Own(), race.Second.Site.Own() }
                        .OrderBy(site => site.Line)
                        .Select(site => site.Brief())
                )
            )
            .Distinct()
            .ToList();
        var count = races.Count == 1 ? "1 more race" : $"{races.Count:N0} more races";
        var relation = (races[0].Group?.Role, races.Count) switch
        {
            (GroupRole.Alike, _) => "like it",
            (_, 1) => "has this cause",
            _ => "have this cause",
        };
        var rest = pairs.Count > MostRacesListed ? ", ..." : "";
        yield return $"  {count} {relation}: {string.Join(", ", pairs.Take(MostRacesListed))}{rest}";
    }
}
