using System.IO.Enumeration;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Triaging;

/// <summary>A rule of the user's that sets findings apart. All that it names must match.</summary>
/// <param name="NeedsBoth">Of a race's accesses.</param>
internal sealed record Suppression(
    Site Place,
    string? File,
    string? Function,
    string? Cause,
    bool NeedsBoth,
    string Reason
)
{
    private const int MostBytes = 1 << 20;
    private const string AnyRace = "race";

    private static readonly string[] Causes =
    [
        AnyRace,
        .. Enum.GetValues<StoredRaceCause>().Select(DocumentJson.Word),
        .. Enum.GetValues<StoredRaceKind>().Select(DocumentJson.Word),
        .. Enum.GetValues<StoredHazardKind>().Select(DocumentJson.Word),
        .. Enum.GetValues<RunOutcome>()
            .Where(outcome => outcome is > RunOutcome.Passed and < RunOutcome.CutShort)
            .Select(DocumentJson.Word),
    ];

    /// <exception cref="InputException">The file is unreadable, or a rule is incomplete.</exception>
    public static ImmutableArray<Suppression> ReadAll(string path) =>
        [
            .. (
                TomlEntries.Read(SourceText.Read(path, MostBytes)).Only("suppress").Find("suppress")?.AsList() ?? []
            ).Select(entry => Read(entry.AsTable())),
        ];

    public bool Matches(Defect defect, SourceOutlines sources)
    {
        if (!MatchesCause(defect))
        {
            return false;
        }

        var places = Fingerprints.SitesOf(defect).Select(site => MatchesPlace(site, defect, sources)).ToList();
        if (places.Count == 0)
        {
            return File is null && Function is null;
        }

        return NeedsBoth ? !places.Contains(false) : places.Contains(true);
    }

    public string Describe() =>
        string.Join(
            ", ",
            new[] { (Key: "file", Value: File), (Key: "function", Value: Function), (Key: "cause", Value: Cause) }
                .Where(part => part.Value is not null)
                .Select(part => $"{part.Key} {part.Value}")
        );

    private static Suppression Read(Entry.Table table)
    {
        table.Only("file", "function", "cause", "accesses", "reason");
        var rule = new Suppression(
            table.Site!,
            TextOf(table.Find("file")),
            TextOf(table.Find("function")),
            TextOf(table.Find("cause")),
            TextOf(table.Find("accesses")) switch
            {
                null or "both" => true,
                "either" => false,
                _ => throw table["accesses"].Expected("\"both\" or \"either\""),
            },
            TextOf(table["reason"])!
        );
        if (rule.Cause is not null && !Causes.Contains(rule.Cause))
        {
            throw table["cause"].Expected($"one of {string.Join(", ", Causes.Distinct())}");
        }

        return rule is { File: null, Function: null, Cause: null }
            ? throw table.Error("name a file, a function or a cause, or this would match everything")
            : rule;
    }

    private static string? TextOf(Entry? entry) =>
        entry is not null && string.IsNullOrWhiteSpace(entry.AsText())
            ? throw entry.Error("this is empty")
            : entry?.AsText().Trim();

    /// <summary>The pattern fits the whole name, or its end from a separator on.</summary>
    private static bool FitsEnd(string pattern, string name, string separator) =>
        FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false)
        || FileSystemName.MatchesSimpleExpression($"*{separator}{pattern}", name, ignoreCase: false);

    private static string Slashed(string path) => path.Replace('\\', '/');

    // A rule that is written for a race must not hide a run that fails on the same line.
    private bool MatchesCause(Defect defect) =>
        defect switch
        {
            { Symptom: { } symptom } => Cause == DocumentJson.Word(symptom.Outcome),
            _ when Cause is null => true,
            { Race: { } race } => Cause == AnyRace
                || Cause == DocumentJson.Word(race.Cause)
                || Cause == DocumentJson.Word(race.Kind),
            _ => Cause == DocumentJson.Word(defect.Hazard!.Kind),
        };

    private bool MatchesPlace(Site site, Defect defect, SourceOutlines sources)
    {
        var files = site.Chain().TakeWhile(step => step.IsInLibrary()).Append(site.Own()).Select(step => step.File);
        var functions = site.Chain().Select(step => sources.AnchorOf(step)?.Function).ToList();

        // A race between launches has one name for two kernels, so the name serves only where the source does not.
        if (functions[^1] is null or "" && defect.Race?.First.Launch == defect.Race?.Second.Launch)
        {
            functions.Add(defect.Race?.Kernel ?? defect.Hazard?.Kernel);
        }

        var filePattern = File is null ? null : Slashed(File.EndsWith('/') ? File + "*" : File);
        filePattern = filePattern is ['.', '/', .. var rest] ? rest : filePattern;
        return (filePattern is null || files.Any(file => FitsEnd(filePattern, Slashed(file), "/")))
            && (Function is null || functions.OfType<string>().Any(name => FitsEnd(Function, name, "::")));
    }
}
