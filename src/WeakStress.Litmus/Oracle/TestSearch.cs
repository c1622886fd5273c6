using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Searches all the executions of one test, across its branches and barrier meetings.</summary>
internal sealed class TestSearch
{
    private readonly LitmusTest test;
    private readonly CompiledModel model;
    private readonly Deadline deadline;
    private readonly Observable[] observed;
    private readonly Location[] observedLocations;
    private readonly List<ThreadPath>[] paths;
    private readonly bool mayNotEnd;
    private readonly Lazy<int[]> thinAirValues;

    /// <param name="sought">What will be asked of final states, besides the test's own clauses.</param>
    public TestSearch(LitmusTest test, MemoryModel model, CheckOptions options, Proposition sought, Deadline deadline)
    {
        model.RequireJudges(test);
        test = Conventions.Restate(model.Compiled, test);
        (this.test, this.model, this.deadline) = (test, model.Compiled, deadline);
        Proposition[] clauses = [sought, test.Condition, test.Filter ?? new Truth(true)];
        observed = [.. clauses.SelectMany(clause => clause.Observables()).Union(test.AlsoShown)];
        observedLocations = [.. NamesIn(null).Select(test.Resolve)];
        paths =
        [
            .. test.Threads.Select(
                (thread, number) =>
                    new PathExplorer(
                        test,
                        number,
                        new ThreadFlow(thread.Code, NamesIn(number)),
                        options.LoopBound
                    ).Explore()
            ),
        ];
        mayNotEnd = paths.Any(ways => ways.Exists(Stalls.StaysInLoop));
        thinAirValues = new Lazy<int[]>(() => NamedValues.Of(test, clauses));

        IEnumerable<string> NamesIn(int? thread) =>
            observed.Where(observable => observable.Thread == thread).Select(observable => observable.Name);
    }

    /// <summary>Searches the executions in which every thread ends, and that pass the filter.</summary>
    /// <param name="forRaces">Adds what gives no new final state, but can race: idle rounds of spin loops, and threads that never end.</param>
    /// <returns>Whether the goal asked to stop.</returns>
    public bool Run(Goal goal, bool forRaces = false) =>
        Run(
            test.Filter is { } filter
                ? goal with
                {
                    IsPromising = execution => execution.Satisfies(filter) != false && goal.IsPromising(execution),
                }
                : goal,
            paths.Select(ways =>
                ways.FindAll(path =>
                    path.End == PathEnd.Finished ? forRaces || !path.Idled : forRaces && !path.Idled && mayNotEnd
                )
            ),
            chosen => Stalls.AreConsistent(test, chosen)
        );

    /// <summary>Like <see cref="Run(Goal, bool)"/>, but null where a value out of thin air that was not tried might have met the goal.</summary>
    public bool? Find(Goal goal, bool forRaces = false)
    {
        var mayHaveMissed = false;
        var found = Run(
            goal with
            {
                OnThinAir = execution => mayHaveMissed |= execution.ComputesWithOpenValues(),
            },
            forRaces
        );
        return !found && mayHaveMissed ? null : found;
    }

    /// <summary>Whether the model lets some thread go on to the loop bound.</summary>
    public bool ReachesLoopBound() =>
        Enumerable
            .Range(0, paths.Length)
            .Any(cut =>
                paths[cut].Exists(path => path.End == PathEnd.Cut)
                && Run(
                    new Goal(model.Axioms, _ => true, _ => true),
                    paths.Select(
                        (ways, thread) =>
                            ways.FindAll(path =>
                                !path.Idled && (thread == cut ? path.End == PathEnd.Cut : path.End != PathEnd.Waiting)
                            )
                    ),
                    _ => true
                )
            );

    private bool Run(Goal goal, IEnumerable<List<ThreadPath>> choices, Func<ThreadPath[], bool> fitTogether)
    {
        goal = goal with { Checks = [.. model.Definitions, .. goal.Checks] };
        List<ThreadPath>[] ways = [.. choices];
        return ways.All(way => way.Count > 0)
            && Combinations
                .Product(ways)
                .Where(chosen =>
                {
                    deadline.Tick();
                    return fitTogether(chosen);
                })
                .SelectMany(chosen => BarrierMeetings.Arrange(new Skeleton(test, chosen, observedLocations), deadline))
                .Any(skeleton =>
                    new ExecutionSearch(
                        new Execution(skeleton, model, observed, deadline),
                        goal,
                        thinAirValues,
                        deadline
                    ).Run()
                );
    }
}
