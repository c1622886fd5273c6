using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

internal enum ExecutionEnd
{
    Complete,

    /// <summary>It goes on in the next stage.</summary>
    HandedOn,

    /// <summary>Some thread waits for a write that never came, or was cut. Another execution has all that this one could show.</summary>
    DeadEnd,
}

/// <summary>
/// Builds one execution of one stage. The lowest thread that can go on does, so the order of threads is no choice: all
/// choices are of what a read reads. When every thread waits, one overtakes its read, which gives load buffering.
/// </summary>
internal sealed class Execution
{
    private const int MostEvents = 200_000;

    private readonly bool[] isReady;

    /// <summary>For a thread that is ahead, its state at the first read that it overtook.</summary>
    private readonly LocalState?[] checkpoints;

    /// <summary>What was found while reads were overtaken. It is real only once they all have their writes.</summary>
    private readonly List<Finding> unconfirmed = [];

    private readonly Termination termination;
    private int lowestReady;
    private int threadsAhead;

    public Execution(SearchPass pass, Route route)
    {
        Pass = pass;
        Route = route;
        Topology = pass.Job.Stages.ElementAtOrDefault(route.Stage.Index) ?? new Topology([]);
        Graph = new ExecutionGraph(Topology, route.Stage.Memory);
        States = [.. Enumerable.Range(0, Topology.Threads).Select(Topology.Start)];
        isReady = new bool[States.Length];
        checkpoints = new LocalState?[States.Length];
        Names = new Names(Topology, pass.Options);
        Barriers = new NamedBarriers(Topology);
        Accesses = new Accesses(this);
        Rounds = new Rounds(this);
        termination = new Termination(this);
    }

    public SearchPass Pass { get; }

    public Route Route { get; }

    public Topology Topology { get; }

    public ExecutionGraph Graph { get; }

    public LocalState[] States { get; }

    public Names Names { get; }

    public NamedBarriers Barriers { get; }

    public Accesses Accesses { get; }

    public Rounds Rounds { get; }

    /// <exception cref="FindingException">It goes wrong.</exception>
    public ExecutionEnd Run()
    {
        try
        {
            Array.Fill(isReady, true);
            termination.ChooseStartedBlocks();
            return Schedule();
        }
        catch (UnsupportedException unsupported)
        {
            Pass.Note(new Limit(LimitKind.Unsupported, unsupported.Feature, unsupported.Site));
            return ExecutionEnd.DeadEnd;
        }
        catch (TooLongException tooLong)
        {
            Pass.Note(tooLong.Limit);
            return ExecutionEnd.DeadEnd;
        }
    }

    public void Wake(int thread)
    {
        isReady[thread] = true;
        lowestReady = Math.Min(lowestReady, thread);
    }

    /// <summary>The event of the thread's next instruction. A thread that was ahead may have made it already.</summary>
    public Event EventFor(int thread)
    {
        var state = States[thread];
        var events = Graph.Threads[thread];
        if (state.Events < events.Count)
        {
            return events[state.Events];
        }

        if (Graph.Events.Count >= MostEvents)
        {
            var cause = $"one execution passed {MostEvents:N0} accesses, fences and barriers";
            throw new TooLongException(new Limit(LimitKind.Size, cause, state.Next.Site));
        }

        var added = Graph.Add(thread, state.Next);
        added.Needs = state.Control;
        return added;
    }

    /// <summary>The thread is about to go past a read that has no value yet.</summary>
    public void GoAhead(int thread)
    {
        if (!States[thread].IsAhead)
        {
            checkpoints[thread] = States[thread].Copy();
            States[thread].IsAhead = true;
            Graph.HasGaps = true;
            threadsAhead++;
        }
    }

    /// <exception cref="FindingException">It is an error, and real.</exception>
    public void Report(Finding finding)
    {
        if (Graph.HasGaps)
        {
            unconfirmed.Add(finding);
            return;
        }

        if (finding.IsWarning && Pass.HasWarned(finding.Key))
        {
            return;
        }

        finding = finding with { Recording = Recording.Of(Pass.Reach, Route.Last) };
        if (finding.IsWarning)
        {
            Pass.Warn(finding);
            return;
        }

        throw new FindingException(Pass.Script is null ? finding : new Trace(this).Tell(finding, final: null));
    }

    public void Report(HazardKind kind, int thread, Story story) =>
        Report(new Finding { Hazard = new Hazard(kind, Names.KernelOf(thread), story) });

    private ExecutionEnd Schedule()
    {
        do
        {
            while (TakeReady() is { } thread)
            {
                Advance(thread);
                if (Graph.HasGaps && threadsAhead == 0 && !TryCloseGaps())
                {
                    return ExecutionEnd.DeadEnd;
                }
            }
        } while (CompleteMeetings() || TryOvertake());

        var isComplete = !Graph.HasGaps && Array.TrueForAll(States, state => state.Status == ThreadStatus.Finished);
        Rounds.CheckCuts();
        return isComplete ? new Completion(this).Finish() : ExecutionEnd.DeadEnd;
    }

    private int? TakeReady()
    {
        for (; lowestReady < isReady.Length; lowestReady++)
        {
            if (isReady[lowestReady])
            {
                isReady[lowestReady] = false;
                return lowestReady;
            }
        }

        return null;
    }

    private void Advance(int thread)
    {
        Pass.Tick();
        if (checkpoints[thread] is { } checkpoint)
        {
            States[thread] = checkpoint;
            checkpoints[thread] = null;
            threadsAhead--;
        }

        var state = States[thread];
        state.Status = state.Status == ThreadStatus.Starved ? state.Status : ThreadStatus.Running;
        while (state.Status == ThreadStatus.Running)
        {
            if (state.Run())
            {
                Step(thread, state);
            }
            else
            {
                state.Status = ThreadStatus.Stalled;
            }
        }
    }

    private void Step(int thread, LocalState state)
    {
        var next = state.Next;
        switch (next.Operation)
        {
            case Operation.LoopHead:
                Rounds.Enter(thread);
                break;
            case Operation.Access when termination.Starves(thread):
                state.Status = ThreadStatus.Starved;
                break;
            case Operation.Access:
                Accesses.Perform(thread);
                break;
            case Operation.ClusterArrive when state.ClusterArrivals > state.ClusterWaits:
                const string Twice =
                    "a thread arrives at its cluster's barrier again before it has waited, which PTX forbids";
                Fail(thread, new Fail(FaultKind.Assertion, Twice) { Site = next.Site });
                break;
            case Operation.Fence or Operation.ClusterArrive or Operation.LaunchDependents or Operation.Exit:
                EventFor(thread);
                state.Events++;
                Meetings.Announce(state);
                break;
            case Operation.Fail:
                Fail(thread, (Fail)next.Statement);
                break;
            case Operation.DivisionByZero:
                Hazards.DivideByZero(this, thread);
                state.Pass();
                break;
            case Operation.Unsupported:
                throw new UnsupportedException(Names.Unsupported(next.Statement), next.Site);
            case var _ when next.IsMeeting:
                Meet(thread, state);
                break;
            default:
                throw new InvalidOperationException($"A thread carries out {next.Operation} by itself.");
        }
    }

    // A thread that is ahead comes here again once its reads have their values.
    private void Fail(int thread, Fail fault)
    {
        if (!States[thread].IsAhead)
        {
            Report(
                new Finding
                {
                    Fault = fault with
                    {
                        Message =
                            fault.Kind == FaultKind.OutOfBounds
                                ? $"{Names.Who(thread)}: {fault.Message}"
                                : fault.Message,
                    },
                }
            );
        }

        States[thread].Pass();
    }

    private void Meet(int thread, LocalState state)
    {
        var next = state.Next;
        var operands = state.DependenciesOfOperands();
        if (Meetings.AwaitsNobody(Topology.Seats[thread], next))
        {
            state.Pass();
        }
        else if (state.Events < Graph.Threads[thread].Count)
        {
            var left = Graph.Threads[thread][state.Events++];
            state.Control |= left.Needs;
            Meetings.Leave(state, left.Seen, operands);
        }
        else
        {
            state.Status = operands.Overlaps(Dependencies.Unknown) ? ThreadStatus.Stalled : ThreadStatus.AtMeeting;
        }
    }

    private bool CompleteMeetings()
    {
        var isAnyComplete = false;
        for (var thread = 0; thread < States.Length; thread++)
        {
            if (
                States[thread].Status == ThreadStatus.AtMeeting
                && Meetings.Find(Topology, States, Barriers, thread) is { } gathering
            )
            {
                Complete(thread, gathering);
                isAnyComplete = true;
            }
        }

        return isAnyComplete;
    }

    private void Complete(int thread, Gathering gathering)
    {
        Hazards.Meet(this, thread, gathering);
        var meeting = Meetings.Record(Graph, States, thread, gathering);
        var needs = gathering.Members.Aggregate(default(BitSet), (all, member) => all | States[member].Control);
        if (gathering.Round is not null)
        {
            needs = meeting.Arrivals.Aggregate(needs, (all, arrival) => all | arrival.Event.Needs);
        }

        var results = Array.ConvertAll(gathering.Members, member =>
            Meetings.Result(Topology, States, member, gathering)
        );
        foreach (var (member, result) in gathering.Members.Zip(results))
        {
            var left = Graph.Add(member, States[member].Next, meeting);
            left.Needs = needs;
            left.Seen = result;
            States[member].Status = ThreadStatus.Running;
            Wake(member);
        }

        if (gathering.Round is { } round)
        {
            Barriers.Leave(round);
        }
        else if (States[thread].Next.Operation == Operation.BarrierArrive)
        {
            Event[] events = [.. gathering.Awaited.Select(lane => Graph.Threads[lane][^1])];
            var arrival = new WarpArrival(Topology.Seats[thread].Warp, gathering.Members, events);
            Hazards.Arrive(this, arrival);
            Barriers.Arrive(States, arrival);
        }
    }

    private bool TryOvertake()
    {
        if (!Graph.HasGaps && Route.IsFresh && Pass.Options.ChecksTermination)
        {
            termination.Check();
        }

        return Accesses.TryOvertake();
    }

    private bool TryCloseGaps()
    {
        Graph.Clocks.SetAll();
        if (Route.IsFresh && !new Consistency(Graph, Pass.Tick).Holds())
        {
            Accesses.Postponements.Widen(default, () => new Consistency(Graph, Pass.Tick).Holds());
            return false;
        }

        Graph.HasGaps = false;
        Accesses.Races.CheckAll();
        unconfirmed.ForEach(Report);
        unconfirmed.Clear();
        return true;
    }
}

/// <summary>Ends an execution that has passed a limit on its length.</summary>
internal sealed class TooLongException(Limit limit) : Exception
{
    public Limit Limit { get; } = limit;
}
