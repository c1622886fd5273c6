using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Costing;

/// <summary>Says when a figure is missing or not to be trusted, and what to do.</summary>
internal static class CostWarnings
{
    /// <summary>Under this, a GPU's launch takes longer than its kernel, and a timer's steps show.</summary>
    private const double ShortestSeconds = 10e-6;

    /// <summary>The width of a ratio's interval, as a share of the ratio.</summary>
    private const double WidestInterval = 0.2;

    public static IEnumerable<string> Of(CostDocument cost)
    {
        if (
            cost.Empirical?.Verdict is HardenVerdict.Incurable or HardenVerdict.Inconclusive or HardenVerdict.Unfinished
        )
        {
            yield return cost.Empirical.Verdict switch
            {
                HardenVerdict.Incurable =>
                    "no fence cures this application, so it has no empirical fences: `weakstress harden` says why",
                HardenVerdict.Inconclusive =>
                    "hardening found no set of fences, so there is none to measure: give more --time, or harden first and give --fences",
                _ =>
                    "hardening was not finished, so fewer fences may do: give more --time, or harden first and give --fences",
            };
        }

        var idle =
            cost.Machines.Length > 1
                ? cost.Machines.SelectMany(each => Of(each.Variants, $" on {each.Machine.Name}"))
                : Of(cost.Variants, "");
        foreach (var warning in idle.Concat(Of(cost.Stressed, " under stress")))
        {
            yield return warning;
        }

        if (cost.Variants[0].Seconds < ShortestSeconds)
        {
            yield return "a run takes under 10 microseconds, much of which is the launch itself: give the application more work";
        }

        if (cost.Stressed.Any(variant => variant.Runs > 0) && cost.Stressed.All(variant => variant.StressAccesses == 0))
        {
            yield return "stress made no accesses: no core is free for a stressing block, so give --pre-stress";
        }
    }

    private static IEnumerable<string> Of(ImmutableArray<VariantCost> variants, string environment)
    {
        foreach (var variant in variants)
        {
            var name = DocumentJson.Word(variant.Name) + environment;
            if (variant.CountsWrongRuns)
            {
                yield return $"{name}: no run passed, so its figures are those of runs with a wrong result";
            }
            else if (variant.Symptoms is [var first, ..])
            {
                yield return $"{name}: {variant.Failures:N0} failed {(variant.Failures == 1 ? "run is" : "runs are")} left out; the first: {(first.Site is { } site ? $"{site}: " : "")}{first.Message}";
            }

            foreach (var lost in variant.Lost)
            {
                yield return $"{name}: {lost.Count:N0} lost {(lost.Count == 1 ? "run is" : "runs are")} left out: {lost.Message}";
            }

            if (variant is { Runs: 0, Fences: not null })
            {
                yield return $"{name}: no run was timed, so there is no evidence";
            }
            else if (variant.Time is { Low: null })
            {
                yield return $"{name}: too few runs for an interval, so give more --time or --runs";
            }
            else if (variant.TimeRatio is { } ratio && ratio.High - ratio.Low > WidestInterval * ratio.Value)
            {
                yield return $"{name}: the times vary widely, so give more --time or --runs, and run nothing else meanwhile";
            }
        }
    }
}
