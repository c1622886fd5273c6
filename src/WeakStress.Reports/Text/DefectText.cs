using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Text;

/// <summary>One paragraph of a hunt's report.</summary>
/// <param name="Lines">The first is its headline.</param>
internal sealed record Paragraph(StoredSeverity Severity, ImmutableArray<string> Lines);

/// <summary>Failures, races and hazards in source lines.</summary>
internal static class DefectText
{
    private const int MostStories = 4;
    private const int MostRaceParagraphs = 12;
    private const int MostAlikeListed = 4;

    /// <summary>Races that one repair would cure share a paragraph.</summary>
    public static IEnumerable<Paragraph> Of(HuntDocument hunt)
    {
        var groups = Defect
            .All(hunt)
            .Index()
            .GroupBy(each =>
                each.Item.Race is { Repairs: [_, ..] repairs } race
                    ? $"{race.Kind} {string.Join(' ', repairs)}"
                    : $"{each.Index}"
            )
            .ToList();
        var hidden = groups.Where(group => group.First().Item.Race is not null).Skip(MostRaceParagraphs).ToList();
        foreach (var group in groups.Except(hidden))
        {
            var (index, defect) = group.First();
            var replay =
                index < hunt.Findings.Length
                    ? [$"  replay: {ShellText.Command(["weakstress", "replay", hunt.Findings[index]])}"]
                    : Array.Empty<string>();
            yield return new Paragraph(
                defect.Severity,
                [
                    .. Lines(defect),
                    .. Alike([.. group.Skip(1).Select(other => other.Item.Race!)]),
                    $"  {Frequency(defect, hunt.Runs)}",
                    .. replay,
                ]
            );
        }

        if (hidden.Count > 0)
        {
            yield return new Paragraph(
                hidden.Max(group => group.First().Item.Severity),
                [$"{hidden.Sum(group => group.Count()):N0} more races are in hunt.json and hunt.sarif"]
            );
        }
    }

    public static IEnumerable<string> Lines(Defect defect) =>
        Lines(defect.Stories, defect.Severity == StoredSeverity.Error ? "" : $"{DocumentJson.Word(defect.Severity)}: ");

    public static IEnumerable<string> Lines(ImmutableArray<StoredStory> stories, string label) =>
        stories[0]
            .Text()
            .Select((line, index) => index == 0 ? label + line : line)
            .Concat(stories.Skip(1).Take(MostStories).SelectMany(story => story.Text()).Select(line => $"  {line}"));

    public static string Frequency(Defect defect, long runs) =>
        defect.Symptom switch
        {
            null => $"seen in {defect.Runs:N0} of {runs:N0} runs",
            { Account: { } account } => $"failed {defect.Runs:N0} of {runs:N0} runs"
                + account switch
                {
                    { FailsSequentially: true } =>
                        "; it also fails under sequential consistency, so weak memory is not its cause",
                    { FailsSequentially: false } =>
                        $"; none of {account.SequentialRuns:N0} under sequential consistency; shrunk to {account.Reorderings:N0} reordering{(account.Reorderings == 1 ? "" : "s")}",
                    _ => "; not shrunk, nor tried under sequential consistency",
                },
            var symptom => $"in {defect.Runs:N0} of {runs:N0} runs, first in run {symptom.FirstRun:N0}",
        };

    private static IEnumerable<string> Alike(List<RaceReport> others)
    {
        var pairs = others
            .Select(race => $"{race.First.Site.Brief()} with {race.Second.Site.Brief()}")
            .Distinct()
            .ToList();
        return others.Count == 0
            ? []
            :
            [
                $"  {others.Count:N0} more {(others.Count == 1 ? "race has" : "races have")} this cause: {string.Join(", ", pairs.Take(MostAlikeListed))}{(pairs.Count > MostAlikeListed ? ", ..." : "")}",
            ];
    }
}
