using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Adds a cell's slices up to one document. What cannot be added, such as its files, is that of the chief slice.</summary>
internal static class SliceSums
{
    public static Document Of(Document chief, IReadOnlyList<Document> all) =>
        chief switch
        {
            RunDocument run => run with
            {
                Results =
                [
                    .. run.Results.Select(
                        (test, index) => Of(test, [.. all.Cast<RunDocument>().Select(slice => slice.Results[index])])
                    ),
                ],
            },
            HuntDocument hunt => Of(hunt, [.. all.Cast<HuntDocument>()]),
            _ => throw new ArgumentException($"A {chief.Kind} has no slices.", nameof(chief)),
        };

    private static TestResult Of(TestResult chief, List<TestResult> all)
    {
        // Grading has a time limit, so one slice may know a grade that another does not.
        ImmutableArray<OutcomeCount> outcomes =
        [
            .. all.SelectMany(slice => slice.Outcomes)
                .GroupBy(outcome => outcome.State)
                .OrderBy(alike => alike.Key, StringComparer.Ordinal)
                .Select(alike =>
                    alike.MaxBy(outcome =>
                        (outcome.Violation, outcome.IsWeak(), outcome.Grade == OutcomeGrade.Sc)
                    )! with
                    {
                        Count = alike.Sum(outcome => outcome.Count),
                        EffectiveInstances = Effective(all.Select(slice => SliceOf(slice, alike.Key))),
                    }
                ),
        ];
        var weak = outcomes.Where(outcome => outcome.IsWeak()).Select(outcome => outcome.State).ToHashSet();
        ImmutableArray<Slice> slices =
        [
            .. all.Select(slice =>
                slice.AsSlice() with
                {
                    Hits = slice.Outcomes.Where(outcome => weak.Contains(outcome.State)).Sum(outcome => outcome.Count),
                }
            ),
        ];
        return chief with
        {
            Instances = all.Sum(slice => slice.Instances),
            Matches = all.Sum(slice => slice.Matches),
            Violations = outcomes.Where(outcome => outcome.Violation).Sum(outcome => outcome.Count),
            Seconds = all.Sum(slice => slice.Seconds),
            Outcomes = outcomes,
            NeverSeen =
            [
                .. chief.NeverSeen.ExceptBy(outcomes.Select(outcome => outcome.State), outcome => outcome.State),
            ],
            Progress = all.MaxBy(slice => slice.Progress?.Broken.Length ?? 0)!.Progress,
            Filtered = all.Sum(slice => slice.Filtered),
            GaveUp = all.Sum(slice => slice.GaveUp),
            Launches = all.Sum(slice => slice.Launches),
            EffectiveInstances = Effective(slices),
            Slices = slices,
            Lost =
            [
                .. all.SelectMany(slice => slice.Lost)
                    .GroupBy(lost => lost.Status)
                    .Select(alike => alike.First() with { Count = alike.Sum(lost => lost.Count) }),
            ],
            StressAccesses = all.Sum(slice => slice.StressAccesses),
            StressOverlap = all.Average(slice => slice.StressOverlap),
            Overlap = all.Average(slice => slice.Overlap),
            Warnings = Once(chief.Warnings.Concat(all.SelectMany(slice => slice.Warnings))),
        };
    }

    private static HuntDocument Of(HuntDocument chief, List<HuntDocument> all)
    {
        var runs = all.Sum(slice => slice.Runs);
        var failures = all.Sum(slice => slice.Failures);
        ImmutableArray<Slice> slices = [.. all.Select(slice => slice.AsSlice())];
        var rate = Proportions.OfShare((double)failures / Math.Max(runs, 1), Effective(slices) ?? runs);
        var counts = all.SelectMany(slice => slice.Symptoms)
            .ToLookup(symptom => (symptom.Outcome, symptom.Site), symptom => symptom.Count);
        var before = all.TakeWhile(slice => slice.Failures == 0).ToList();
        return chief with
        {
            Runs = runs,
            Failures = failures,
            Seconds = all.Sum(slice => slice.Seconds),
            Slices = slices,
            FailureRate = rate,
            RunsToSeeAgain = failures > 0 ? Proportions.TrialsToSee(rate.Estimate) : null,
            SecondsToFirstFailure =
                before.Sum(slice => slice.Seconds) + all.ElementAtOrDefault(before.Count)?.SecondsToFirstFailure,

            // The chief's come first, in the order of their files.
            Symptoms =
            [
                .. chief
                    .Symptoms.Concat(all.SelectMany(slice => slice.Symptoms))
                    .DistinctBy(symptom => (symptom.Outcome, symptom.Site))
                    .Select(symptom => symptom with { Count = counts[(symptom.Outcome, symptom.Site)].Sum() }),
            ],
            Lost =
            [
                .. all.SelectMany(slice => slice.Lost)
                    .GroupBy(lost => lost.Outcome)
                    .Select(alike => alike.First() with { Count = alike.Sum(lost => lost.Count) }),
            ],
            StressAccesses = all.Sum(slice => slice.StressAccesses),
            StressOverlap = all.Average(slice => slice.StressOverlap),
            FlushLengths =
            [
                .. all.SelectMany(slice => slice.FlushLengths)
                    .GroupBy(count => (count.Space, count.Length))
                    .OrderBy(alike => alike.Key)
                    .Select(alike => alike.First() with { Flushes = alike.Sum(count => count.Flushes) }),
            ],
            Warnings = Once(chief.Warnings.Concat(all.SelectMany(slice => slice.Warnings))),
        };
    }

    private static Slice SliceOf(TestResult slice, string state)
    {
        var outcome = slice.Outcomes.FirstOrDefault(outcome => outcome.State == state);
        var effective = outcome?.EffectiveInstances ?? Math.Max(1, slice.Launches);
        return new Slice(outcome?.Count ?? 0, slice.Instances, effective, slice.Seconds);
    }

    /// <summary>Null where no trial hit or all did.</summary>
    private static double? Effective(IEnumerable<Slice> slices)
    {
        var tallies = slices.Select(slice => new Tally(slice.Hits, slice.Trials, slice.Effective)).ToList();
        var hits = tallies.Sum(tally => tally.Hits);
        return hits > 0 && hits < tallies.Sum(tally => tally.Trials) ? Repeats.EffectiveTrials(tallies) : null;
    }

    /// <summary>Slices give the same warning with other figures.</summary>
    private static ImmutableArray<string> Once(IEnumerable<string> warnings) =>
        [.. warnings.DistinctBy(warning => string.Concat(warning.Where(char.IsLetter)))];
}
