using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Triaging;

/// <summary>
/// Names a finding by the statements that make it. Nothing that varies from hunt to hunt goes in: no line, folder, thread, value or cause.
/// Users store these, so what goes in must never change.
/// </summary>
internal sealed class Fingerprints(SourceOutlines sources)
{
    private const int Digits = 20;

    /// <summary>The accesses of a race, or the one place of anything else, if it has one.</summary>
    public static IEnumerable<Site> SitesOf(Defect defect) =>
        defect.Race is { } race
            ? [race.First.Site, race.Second.Site]
            : new[] { defect.Symptom?.Site, defect.Hazard?.Story.Site }.OfType<Site>();

    /// <summary>In the same order. Findings that differ only in their files' folders are told apart by a number.</summary>
    public IEnumerable<Defect> Mark(ImmutableArray<Defect> defects)
    {
        var alike = defects.ToLookup(HashOf, PlacesOf);
        foreach (var defect in defects)
        {
            var hash = HashOf(defect);
            var earlier = alike[hash].Distinct().Count(places => string.CompareOrdinal(places, PlacesOf(defect)) < 0);
            yield return defect.WithFingerprint(earlier == 0 ? hash : $"{hash}-{earlier + 1}");
        }
    }

    /// <summary>The files whose places go in by their line numbers, since their text is not at hand.</summary>
    public IEnumerable<string> Unread(IEnumerable<Defect> defects) =>
        defects
            .SelectMany(SitesOf)
            .SelectMany(site => site.Chain())
            .Where(step => step.Line > 0 && !step.IsInLibrary() && sources.AnchorOf(step) is null)
            .Select(step => step.File)
            .Distinct();

    private static string PlacesOf(Defect defect) =>
        string.Join('\n', SitesOf(defect).Select(site => string.Join(' ', site.Chain())).Order(StringComparer.Ordinal));

    /// <summary>How a program ended, or else the buffer that was wrong, without the values.</summary>
    private static string Gist(Symptom symptom) =>
        symptom.Output is not null && symptom.Outcome == RunOutcome.WrongResult
            ? symptom.Message
            : string.Concat(symptom.Message.TakeWhile(letter => char.IsLetterOrDigit(letter) || letter == '_'));

    private string HashOf(Defect defect)
    {
        IEnumerable<string> parts = defect switch
        {
            { Race: { } race } => new[] { race.First, race.Second }
                .Select(party => $"{DocumentJson.Word(party.Kind)} {Told(party.Site, race.Kernel)}")
                .Order(StringComparer.Ordinal)
                .Prepend("race"),
            { Symptom: { } symptom } =>
            [
                "failure",
                DocumentJson.Word(symptom.Outcome),
                symptom.Site is { } site ? Told(site, "") : Gist(symptom),
            ],
            _ =>
            [
                "hazard",
                DocumentJson.Word(defect.Hazard!.Kind),
                defect.Hazard.Story.Site is { } site ? Told(site, defect.Hazard.Kernel) : defect.Hazard.Kernel,
            ],
        };
        return Digest.Of(parts, Digits);
    }

    private string Told(Site site, string kernel) =>
        string.Join(
            '\n',
            site.Chain()
                .Select(step =>
                {
                    var name = step.File[(step.File.LastIndexOfAny(['/', '\\']) + 1)..];
                    return sources.AnchorOf(step) is { } anchor
                        ? $"{name} {anchor.Function} {anchor.Statement} {anchor.Offset} {anchor.Repeat}"
                        : $"{name} {kernel} {step.Line} {step.Column}";
                })
        );
}
