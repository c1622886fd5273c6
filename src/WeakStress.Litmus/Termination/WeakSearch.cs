using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>
/// Seeks endless executions among those of a model, with a stem for each thread. Memory is fair, as in Lahav et al., "Making weak
/// memory models fair": a write that has been overwritten is read only finitely often.
/// </summary>
internal sealed class WeakSearch
{
    private const int MostExecutionsContinued = 2000;

    private readonly ControlSlice slice;
    private readonly InterleavingMachine machine;
    private readonly MemoryModel model;
    private readonly Deadline deadline;
    private readonly List<Stem>[] stems;

    public WeakSearch(
        ControlSlice slice,
        Robustness robustness,
        InterleavingMachine machine,
        MemoryModel model,
        int loopBound,
        Deadline deadline
    )
    {
        this.slice = slice;
        this.machine = machine;
        this.model = model;
        this.deadline = deadline;
        stems =
        [
            .. slice.Flows.Select((_, thread) => new StemExplorer(slice, robustness, thread, loopBound).Explore()),
        ];
    }

    /// <summary>A value out of thin air that was not tried might have led elsewhere.</summary>
    public bool MayHaveMissed { get; private set; }

    /// <summary>An execution in which each thread that is sure to be scheduled spins on a last write, or waits at a barrier.</summary>
    public Lasso? FindStuck(ProgressPromise promise)
    {
        Lasso? found = null;
        var starvesMidway = !promise.Assures(hasStarted: true, isFirstUnfinished: false, laterHasStarted: false);
        Search(
            stem =>
                stem.End == StemEnd.Finished
                || stem.IsStuck
                || !stem.HasStarted
                || (starvesMidway && stem.End != StemEnd.Cut),
            chosen => chosen.Any(stem => stem.IsStuck) && StarvesNoAssuredThread(chosen, promise),
            SpinsOnLastWrites,
            (_, replay) =>
            {
                if (replay.ForEver.Exists(step => step.FailsSpuriously))
                {
                    return false;
                }

                var starved = machine.StandingsOf(replay.State).StarvedBy(replay.ForEver);
                found = new Lasso([.. replay.Once], [.. replay.ForEver], starved, IsWeak: true);
                return true;
            }
        );
        return found;
    }

    /// <param name="graph">Gets the states in which such executions end, from which any interleaving may follow.</param>
    public bool ReachesLoopBound(StateGraph? graph)
    {
        var executions = 0;
        Search(
            stem => stem.End is StemEnd.Finished or StemEnd.Resting or StemEnd.Cut,
            chosen => chosen.Any(stem => stem.End == StemEnd.Cut),
            (_, _) => true,
            (execution, replay) =>
            {
                if (graph is not null && TrySettle(execution, replay.State))
                {
                    graph.AddRoot(replay.State, [.. replay.Once]);
                }

                return ++executions >= MostExecutionsContinued || graph is null;
            }
        );
        return executions > 0;
    }

    private bool StarvesNoAssuredThread(Stem[] chosen, ProgressPromise promise)
    {
        var standings = new Standings(
            slice.Test,
            thread => chosen[thread].HasStarted,
            thread => chosen[thread].End == StemEnd.Finished
        );
        return chosen.Index().All(stem => stem.Item.IsStuck || !standings.IsAssured(promise, stem.Index));
    }

    /// <summary>Spares the model most stems that barriers rule out: a thread has passed one that another of its block has yet to reach.</summary>
    private bool PassesTooSoon(Stem[] chosen)
    {
        var threads = slice.Test.Threads;
        for (var thread = 0; thread < chosen.Length; thread++)
        {
            var own = chosen[thread].Path;
            var ahead = slice.Flows[thread].From(own.Next).OfType<ControlBarrier>();
            foreach (var barrier in ahead.Where(barrier => barrier is { Id: null or Literal, Quorum: null }))
            {
                var mates = chosen.Where(
                    (_, other) => threads[other].Placement.SharesBlockWith(threads[thread].Placement)
                );
                if (
                    barrier.Semantics.Scope >= Ir.Scope.Block
                    && mates.Any(mate => Passages(mate.Path, barrier) > Visits(own, barrier).Count())
                )
                {
                    return true;
                }
            }
        }

        return false;

        static IEnumerable<MemoryEvent> Visits(ThreadPath path, ControlBarrier barrier) =>
            path.Events.Where(visit =>
                visit.Source is ControlBarrier visited
                && (visited.Instance, visited.Id) == (barrier.Instance, barrier.Id)
            );

        static int Passages(ThreadPath path, ControlBarrier barrier) =>
            Visits(path, barrier).Count(visit => visit is { Waits: true, Quorum: null });
    }

    // The writes of a round that comes for ever put back what they read, so they overwrite nothing.
    private bool SpinsOnLastWrites(Execution execution, Stem[] chosen)
    {
        var events = execution.Skeleton.Events;
        var coherence = execution.Relations[model.Compiled.Coherence];
        return execution.Reads.All(read =>
            read.Write == Execution.Undecided
            || !Repeats(read.Index)
            || !slice.Steers(events[read.Index].Location!)
            || read.Options.All(later => !coherence[read.Write, later] || Repeats(later))
        );

        bool Repeats(int index) => !events[index].IsInitial && chosen[events[index].Thread].Repeats(events[index]);
    }

    /// <summary>Gives memory its last values, unless writes that race leave a location with several.</summary>
    private bool TrySettle(Execution execution, MachineState state)
    {
        var coherence = execution.Relations[model.Compiled.Coherence];
        foreach (var location in slice.Locations)
        {
            var writes = execution.Skeleton.WritesTo(location);
            var last = writes
                .Where(write => !writes.Any(later => coherence[write, later]))
                .Select(write => execution.Values.Of(write)!.Value)
                .DefaultIfEmpty(location.Initial)
                .Distinct();
            if (last.ToList() is not [var value])
            {
                return false;
            }

            machine.Store(state, location, value);
        }

        for (var thread = 0; thread < machine.Threads; thread++)
        {
            machine.Forget(state, thread);
        }

        return true;
    }

    /// <param name="accept">Says whether to stop.</param>
    private void Search(
        Func<Stem, bool> isWanted,
        Func<Stem[], bool> fitTogether,
        Func<Execution, Stem[], bool> isPromising,
        Func<Execution, StemReplay, bool> accept
    )
    {
        var compiled = model.Compiled;
        var thinAirValues = new Lazy<int[]>(ThinAirValues);
        foreach (var chosen in Combinations.Product(stems.Select(own => own.Where(isWanted).ToList())))
        {
            deadline.Tick();
            if (!fitTogether(chosen) || PassesTooSoon(chosen))
            {
                continue;
            }

            var goal = new Goal(
                [.. compiled.Definitions, .. compiled.Axioms],
                execution => isPromising(execution, chosen),
                execution => StemReplay.Of(machine, execution, chosen) is { } replay && accept(execution, replay)
            )
            {
                OnThinAir = execution => MayHaveMissed |= execution.ComputesWithOpenValues(),
            };
            var events = new Skeleton(slice.Test, [.. chosen.Select(stem => stem.Path)], []);
            foreach (var skeleton in BarrierMeetings.Arrange(events, deadline))
            {
                var execution = new Execution(skeleton, compiled, [], deadline);
                if (new ExecutionSearch(execution, goal, thinAirValues, deadline).Run())
                {
                    return;
                }
            }
        }
    }

    // Those that the code names, and one to stand for all the others.
    private int[] ThinAirValues()
    {
        var literals = slice
            .Flows.SelectMany(flow => flow.Code)
            .SelectMany(ThreadFlow.OperandsOf)
            .SelectMany(ThreadFlow.LeavesOf)
            .OfType<Literal>();
        SortedSet<int> named =
        [
            0,
            .. literals.Select(literal => literal.Value),
            .. slice.Test.Threads.SelectMany(thread => thread.InitialRegisters.Values),
            .. slice.Test.Locations.Select(location => location.Initial),
        ];
        return [.. named, Enumerable.Range(1, named.Count + 1).First(value => !named.Contains(value))];
    }
}
