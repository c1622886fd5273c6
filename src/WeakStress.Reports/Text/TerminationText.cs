using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>Whether a litmus test ends, in theory and on a device.</summary>
internal static class TerminationText
{
    private const int MostStepsShown = 16;

    public static IEnumerable<string> Of(CheckResult result, string promise)
    {
        if (result.Endless is not { } endless)
        {
            return
            [
                result.Terminates == true
                    ? $"terminates under {promise}"
                    : $"whether it terminates under {promise} is unknown: {result.TerminationMessage}",
            ];
        }

        var cause = endless.NeedsWeakMemory ? ", though every interleaving of its threads does" : "";
        return
        [
            $"may never terminate under {promise}{cause}",
            .. Steps("first", endless.Stem),
            .. Steps("for ever", endless.Cycle),
            .. endless.Starved.Select(starved =>
                $"  P{starved.Thread} {(starved.HasStarted ? "never runs again" : "never starts")}, which {promise} allows"
            ),
        ];
    }

    public static IEnumerable<string> Of(ProgressResult progress)
    {
        foreach (var trial in progress.Trials.Where(trial => trial.StarvedThread is not null))
        {
            var broken = trial.Broken.IsEmpty ? "" : $", which breaks {string.Join(", ", trial.Broken)}";
            yield return $"progress: P{trial.StarvedThread} still spun after {trial.Fuel:N0} rounds {Setting(trial)}{broken}";
        }

        var kept = progress.TerminatesUnder.Except(progress.Broken).ToList();
        if (kept.Count > 0 && !progress.Trials.IsEmpty)
        {
            var launches = progress.Trials.Sum(trial => trial.Launches);
            yield return $"progress: not seen to break {string.Join(", ", kept)} in {launches:N0} launches";
        }

        if (progress.Message is { } message)
        {
            yield return $"progress: {message}";
        }
    }

    /// <returns>Null where no test was tried for progress.</returns>
    public static string? Summary(RunDocument run)
    {
        var tried = run.Results.Select(result => result.Progress).OfType<ProgressResult>().ToList();
        tried.RemoveAll(progress => progress.Trials.IsEmpty);
        var counts = tried
            .SelectMany(progress => progress.TerminatesUnder)
            .CountBy(promise => promise)
            .Select(promise =>
                $"{promise.Key} in {tried.Count(progress => progress.Broken.Contains(promise.Key)):N0} of {promise.Value:N0}"
            );
        return tried.Count == 0
            ? null
            : $"Promises of progress seen broken, among the tests that each would end: {string.Join(", ", counts)}.";
    }

    private static string Setting(ProgressTrial trial) =>
        (trial.IsSpread ? "with a block for each thread" : "with the threads as placed")
        + trial.Layout switch
        {
            ProgressLayout.Alone => ", alone",
            ProgressLayout.ByInstance => $", among {trial.Instances:N0} instances",
            ProgressLayout.ByRole => $", among {trial.Instances:N0} instances in order of role",
        };

    private static IEnumerable<string> Steps(string heading, ImmutableArray<EndlessStep> steps)
    {
        if (steps.IsEmpty)
        {
            yield break;
        }

        yield return $"  {heading}:";
        foreach (var step in steps.Take(MostStepsShown))
        {
            yield return $"    {Place(step.Site)}P{step.Thread} {step.Action}";
        }

        if (steps.Length > MostStepsShown)
        {
            yield return $"    and {steps.Length - MostStepsShown:N0} more steps, in check.json";
        }
    }

    private static string Place(Site? site) => site is null ? "" : $"{site.Brief()}  ";
}
