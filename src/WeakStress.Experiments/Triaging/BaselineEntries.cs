using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Triaging;

/// <summary>Between findings and the entries that stand for them.</summary>
internal static class BaselineEntries
{
    /// <returns>Null for a failure that nothing tells from the next, such as a program's bare exit status.</returns>
    public static BaselineEntry? Of(Defect defect, HuntDocument hunt)
    {
        var origin = defect.Symptom is { } symptom ? OriginOf(symptom, hunt) : (FailureOrigin?)null;
        if (defect.Symptom is { Site: null } && origin > FailureOrigin.WeakMemory)
        {
            return null;
        }

        var places = Fingerprints.SitesOf(defect).Select(site => site.Own().Brief()).Distinct();
        var description = $"{string.Join(" and ", places)}  {defect.Stories[0].Headline}".Trim();
        return new BaselineEntry(defect.Fingerprint!, defect.Severity, description) { Origin = origin };
    }

    /// <summary>A finding that has become graver is a new one.</summary>
    public static bool Covers(this BaselineEntry known, BaselineEntry seen) =>
        known.Fingerprint == seen.Fingerprint
        && known.Severity >= seen.Severity
        && (seen.Origin is null || known.Origin >= seen.Origin);

    /// <summary>One entry for each fingerprint, in an order that keeps diffs small.</summary>
    public static ImmutableArray<BaselineEntry> Merged(IEnumerable<BaselineEntry> entries) =>
        [
            .. entries
                .GroupBy(entry => entry.Fingerprint)
                .OrderBy(alike => alike.Key, StringComparer.Ordinal)
                .Select(alike =>
                    alike.First() with
                    {
                        Severity = alike.Max(entry => entry.Severity),
                        Origin = alike.Max(entry => entry.Origin),
                    }
                ),
        ];

    private static FailureOrigin OriginOf(Symptom symptom, HuntDocument hunt)
    {
        var isRepaired =
            symptom.Group is { } group
            && hunt.Groups.ElementAtOrDefault(group.Index) is { Repairs.IsEmpty: false }
            && hunt.Races.Concat(hunt.RaceWarnings).Any(race => race.Group?.Index == group.Index);
        return (symptom.Account?.FailsSequentially, hunt.FenceCheck?.Verdict) switch
        {
            _ when isRepaired => FailureOrigin.Races,
            (true, _) or (_, FenceVerdict.NotWeakMemory) => FailureOrigin.Sequential,
            (false, _) or (_, FenceVerdict.CuredByFences) => FailureOrigin.WeakMemory,
            _ => FailureOrigin.Unknown,
        };
    }
}
