using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>Who has started and who has finished, which is all that a promise of progress looks at.</summary>
internal sealed class Standings(LitmusTest test, Func<int, bool> hasStarted, Func<int, bool> hasFinished)
{
    private IEnumerable<int> All => Enumerable.Range(0, test.Threads.Length);

    /// <summary>It has not finished, and the host does not keep it back until another has.</summary>
    public bool MayRun(int thread) =>
        !hasFinished(thread)
        && test.SystemSynchronizations.All(order => order.After != thread || hasFinished(order.Before));

    public bool IsAssured(ProgressPromise promise, int thread) =>
        MayRun(thread)
        && promise.Assures(
            hasStarted(thread),
            isFirstUnfinished: All.Take(thread).All(hasFinished),
            laterHasStarted: All.Skip(thread + 1).Any(hasStarted)
        );

    /// <summary>The threads that could run, and take no part in a cycle.</summary>
    public ImmutableArray<StarvedThread> StarvedBy(IEnumerable<ThreadStep> cycle) =>
        [
            .. All.Where(MayRun)
                .Except(cycle.Select(step => step.Thread))
                .Select(thread => new StarvedThread(thread, hasStarted(thread))),
        ];
}
