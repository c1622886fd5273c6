using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>A hunt in sentences.</summary>
internal static class HuntText
{
    private const int MostLengthsShown = 6;

    public static string Environment(HuntSettings settings) =>
        $"stress {DocumentJson.Word(settings.Stress.Kind)}, ids {(settings.Stress.Shuffle ? "shuffled" : "in order")}"
        + (settings.Races is null ? "" : ", races checked")
        + (settings.Buffer > 0 ? $", {Quantities.Share(settings.Buffer)} of stores buffered" : "");

    public static string Environment(HuntDocument hunt) =>
        !DeviceChooser.TraitsOf(hunt.Device).FollowsModel || hunt.Machine is not null
            ? Environment(hunt.Settings)
            : (hunt.Settings.Model == StoredModel.Ptx ? "the PTX model" : "sequential consistency")
                + ", races checked"
                + (hunt.Settings.ResidentBlocks is { } blocks ? $", resident blocks: {blocks:N0}" : "")
                + (hunt.Settings.Buffer > 0 ? $", {Quantities.Share(hunt.Settings.Buffer)} of stores buffered" : "");

    /// <summary>The user's own line. Of many callers, only the first and the last are told.</summary>
    public static string Place(Site site)
    {
        var steps = site.Own()
            .Chain()
            .Where(step => !step.IsInLibrary())
            .Select(step => $"{step with { Column = 0 }}")
            .ToList();
        return string.Join(
            ", called from ",
            steps is [var own, var first, _, .., var last] ? [own, $"{first}, ...", last] : steps
        );
    }

    public static string Headline(Symptom symptom) =>
        $"{(symptom.Site is { } site ? Place(site) + "  " : "")}{DocumentJson.Word(symptom.Outcome).Replace('_', ' ')}: {symptom.Message}";

    public static IEnumerable<string> Cause(HuntDocument hunt)
    {
        if (hunt.RootCause is { } cause)
        {
            var (one, buffered) = (cause.Sites.Length == 1, hunt.Settings.Buffer > 0);
            yield return $"root cause: {string.Join(" and ", cause.Spaces.Select(DocumentJson.Word))} memory, in {string.Join(" and ", cause.Kernels)}; it fails "
                + (
                    buffered
                        ? $"with only {(one ? "this store" : "these stores")} delayed"
                        : $"with a fence after every access but {(one ? "this one" : "these")}"
                );
            foreach (var site in cause.Sites)
            {
                yield return $"  {Place(site)}";
            }
        }

        if (hunt.FenceCheck is { } check)
        {
            yield return check switch
            {
                { Verdict: FenceVerdict.CuredByFences } =>
                    $"a weak-memory bug: with a fence after every access, none of {check.FencedRuns:N0} runs failed",
                { Verdict: FenceVerdict.NotWeakMemory, FencedFailures: > 0 } =>
                    "no weak-memory bug: it also fails with a fence after every access",
                { Verdict: FenceVerdict.NotWeakMemory } =>
                    "no weak-memory bug: it also fails under sequential consistency",
                { FencedFailures: > 0 } =>
                    "it also fails with a fence after every access, but this device's fences are weaker than sequential consistency needs",
                _ =>
                    $"with a fence after every access none of {check.FencedRuns:N0} runs failed, which is too few to tell at this rate",
            };
        }
    }

    /// <summary>For the verdict's own line, which is all that some readers see.</summary>
    public static string NotCompared(ImmutableArray<string> buffers, bool hasNoReference = false)
    {
        if (buffers.IsEmpty)
        {
            return "";
        }

        var (verb, varies) = buffers.Length == 1 ? ("was", "it varies") : ("were", "they vary");
        var cause = hasNoReference ? "no reference run ended" : $"{varies} among the reference runs";
        return $" ({Quantities.Some(buffers)} {verb} not compared, since {cause})";
    }

    public static IEnumerable<string> Figures(HuntDocument hunt)
    {
        var (rate, pace) = (
            hunt.FailureRate,
            $"{hunt.Seconds:F2} s, {Quantities.Short(hunt.Runs / Math.Max(hunt.Seconds, 1e-9))} runs a second"
        );
        var gap = NotCompared(hunt.Reference?.Uncovered ?? [], hunt.Reference?.Runs == 0);
        yield return hunt switch
        {
            { Runs: 0, Interrupted: false, Lost.IsEmpty: true } =>
                "no run completed within --time, so there is no evidence",
            { Runs: 0 } => "no run completed, so there is no evidence",
            { JudgedNothing: true } =>
                $"{hunt.Runs:N0} runs ended, but nothing in them could be judged, so there is no evidence{gap}",
            { Failures: 0, Reference.Covered.IsEmpty: true } => $"no failure in {hunt.Runs:N0} runs{gap}; {pace}",
            { Failures: 0 } =>
                $"no failure in {hunt.Runs:N0} runs{gap}: the rate here is below {Quantities.Share(rate.High)} (95% interval); {pace}",
            _ => $"failed {hunt.Failures:N0} of {hunt.Runs:N0} runs: {Quantities.Share(rate.Estimate)} "
                + $"(95% interval {Quantities.Share(rate.Low)} to {Quantities.Share(rate.High)}){gap}; {pace}",
        };
        if (hunt.Runs > 0 && (hunt.RaceCheck is not null || DeviceChooser.TraitsOf(hunt.Device).ChecksRaces))
        {
            yield return hunt.Races.Length switch
            {
                0 when hunt.SetApart.Any(apart => apart.Race is not null) => "no race but those set apart",
                0 when hunt.RaceCheck is { CompleteRuns: 0 } =>
                    "no race seen, but no run was checked in full, so there is no evidence",
                0 => "no race seen",
                1 => "1 race",
                var count => $"{count:N0} races{Causes(hunt)}",
            };
        }

        foreach (var line in ProgramText.Figures(hunt))
        {
            yield return line;
        }

        if (hunt.RunsToSeeAgain is { } runs)
        {
            yield return $"first failure after {hunt.SecondsToFirstFailure:G2} s; at this rate it recurs within {runs:N0} {(runs == 1 ? "run" : "runs")} with probability 99.9%";
        }

        if (hunt.Reference is { Covered.IsEmpty: false } reference)
        {
            yield return $"checked against {reference.Runs:N0} sequentially consistent runs: {string.Join(", ", reference.Covered)}"
                + (
                    reference.Uncovered.IsEmpty
                        ? ""
                        : $"; not checked, since those runs differ: {string.Join(", ", reference.Uncovered)}"
                );
        }

        foreach (var space in hunt.FlushLengths.GroupBy(count => count.Space))
        {
            var total = (double)space.Sum(count => count.Flushes);
            var commonest = space
                .OrderByDescending(count => count.Flushes)
                .Take(MostLengthsShown)
                .OrderBy(count => count.Length);
            yield return $"{Quantities.Short(total)} {DocumentJson.Word(space.Key)} flushes, by length: "
                + string.Join(
                    ", ",
                    commonest.Select(count => $"{count.Length} ({Quantities.Share(count.Flushes / total)})")
                )
                + (space.Count() > MostLengthsShown ? ", ..." : "");
        }
    }

    private static string Causes(HuntDocument hunt) =>
        hunt.Races.Select(race => race.Group?.Index).OfType<int>().Distinct().Count() switch
        {
            0 => "",
            1 => ", with 1 cause",
            var count => $", with {count:N0} causes",
        };
}
