using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Triaging;

/// <summary>
/// Gives a hunt's findings their fingerprints, and sets apart those that are known. It takes the stored document and the sources that
/// it names, and so serves whatever was hunted. Each finding is judged alone, whichever others share its cause.
/// </summary>
internal sealed record Triage
{
    private readonly SourceOutlines sources = new();

    public string? BaselinePath { get; init; }

    public ImmutableArray<BaselineEntry> Baseline { get; init; } = [];

    public ImmutableArray<Suppression> Suppressions { get; init; } = [];

    public bool CountsCccl { get; init; }

    /// <summary>Comes before the findings' files are written.</summary>
    public HuntDocument Apply(HuntDocument hunt)
    {
        var defects = Marked(hunt);
        var cccl = new CcclRaces(hunt.Races.Concat(hunt.RaceWarnings));
        var judged = defects.Select(defect => (Defect: defect, Apart: SetApart(defect, hunt, cccl))).ToList();
        var kept = judged.Where(one => one.Apart is null).Select(one => one.Defect).ToList();
        var races = kept.Select(defect => defect.Race)
            .OfType<RaceReport>()
            .ToLookup(race => race.Kind == StoredRaceKind.DataRace);
        var triaged = hunt with
        {
            Symptoms = [.. kept.Select(defect => defect.Symptom).OfType<Symptom>()],
            Races = [.. races[true]],
            RaceWarnings = [.. races[false]],
            Hazards = [.. kept.Select(defect => defect.Hazard).OfType<HazardReport>()],
            Baseline = BaselinePath,
            SetApart = [.. judged.Select(one => one.Apart).OfType<SetApartFinding>()],
            Stale = hunt.Interrupted || hunt.LacksEvidence() ? [] : [.. StaleEntries(defects), .. StaleRules(defects)],
        };
        return triaged with { Warnings = [.. hunt.Warnings, .. Warnings(hunt, triaged, defects)] };
    }

    /// <summary>An entry for each finding that no other rule sets apart, after those of the baseline in use.</summary>
    /// <param name="replaced">The entries that are written over, whose reasons stay.</param>
    public ImmutableArray<BaselineEntry> EntriesFor(HuntDocument hunt, ImmutableArray<BaselineEntry> replaced)
    {
        var cccl = new CcclRaces(hunt.Races.Concat(hunt.RaceWarnings));
        var reasons = replaced.Concat(Baseline).ToLookup(entry => entry.Fingerprint, entry => entry.Reason);
        var seen = Marked(hunt)
            .Where(defect => defect.Severity > StoredSeverity.Note)
            .Where(defect => SetApart(defect, hunt, cccl) is null or { By: SetApartBy.Baseline })
            .Select(defect => BaselineEntries.Of(defect, hunt))
            .OfType<BaselineEntry>();
        return BaselineEntries.Merged(
            seen.Concat(Baseline)
                .Select(entry => entry with { Reason = reasons[entry.Fingerprint].OfType<string>().FirstOrDefault() })
        );
    }

    private List<Defect> Marked(HuntDocument hunt) => [.. new Fingerprints(sources).Mark(Defect.All(hunt))];

    private SetApartFinding? SetApart(Defect defect, HuntDocument hunt, CcclRaces cccl)
    {
        if (Suppressions.FirstOrDefault(rule => rule.Matches(defect, sources)) is { } suppression)
        {
            return By(SetApartBy.Suppression, suppression.Reason);
        }

        if (!CountsCccl && cccl.ReasonFor(defect) is { } reason)
        {
            return By(SetApartBy.Cccl, reason);
        }

        var seen = BaselineEntries.Of(defect, hunt);
        return seen is not null && Baseline.FirstOrDefault(entry => entry.Covers(seen)) is { } known
            ? By(SetApartBy.Baseline, known.Reason ?? "")
            : null;

        SetApartFinding By(SetApartBy by, string why) => new(by, why, defect.Symptom, defect.Race, defect.Hazard);
    }

    private IEnumerable<StaleEntry> StaleEntries(List<Defect> defects) =>
        Baseline
            .ExceptBy(defects.Select(defect => defect.Fingerprint), entry => entry.Fingerprint)
            .Select(entry => new StaleEntry(
                SetApartBy.Baseline,
                BaselinePath ?? "",
                entry.Description,
                entry.Fingerprint
            ));

    private IEnumerable<StaleEntry> StaleRules(List<Defect> defects)
    {
        foreach (var rule in Suppressions.Where(rule => !MatchesAny(rule)))
        {
            var hint = MatchesAny(rule with { NeedsBoth = false })
                ? "; it fits only one access of a race, for which it needs accesses = \"either\""
                : "";
            yield return new StaleEntry(
                SetApartBy.Suppression,
                $"{rule.Place with { Column = 0 }}",
                rule.Describe() + hint
            );
        }

        bool MatchesAny(Suppression rule) => defects.Exists(defect => rule.Matches(defect, sources));
    }

    private IEnumerable<string> Warnings(HuntDocument hunt, HuntDocument triaged, List<Defect> defects)
    {
        if (triaged.Runs > 0 && triaged.SetApart.Sum(apart => apart.Symptom?.Count ?? 0) >= triaged.Runs)
        {
            yield return "every run ended in a failure that is set apart, so a later failure of the same run could not show";
        }

        if (BaselinePath is null)
        {
            yield break;
        }

        var known = Baseline.Select(entry => entry.Fingerprint).ToHashSet();
        foreach (var defect in Defect.All(triaged))
        {
            var headline = defect.Stories[0].Text().First();
            if (known.Contains(defect.Fingerprint!))
            {
                var change = defect.Symptom is null
                    ? "as a warning"
                    : "with a narrower cause than this hunt could show";
                yield return $"the baseline has this only {change}, so it counts: {headline}";
            }
            else if (BaselineEntries.Of(defect, hunt) is null)
            {
                yield return $"no baseline can hold a failure that has neither a place nor a known cause: {headline}";
            }
        }

        if (new Fingerprints(sources).Unread(defects).ToImmutableArray() is [_, ..] unread)
        {
            yield return $"the text of {Quantities.Some(unread)} is not at hand, so fingerprints there change when lines move";
        }
    }
}
