using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// Asks of an execution in which no thread can go on whether it may stay so for ever. A promise of progress is about the
/// blocks of each launch, in the order of their index. A cluster counts as one block.
/// </summary>
internal sealed class Termination(Execution execution)
{
    private const int MostSweeps = 300;
    private const int MostStepsOfRound = 10_000;

    private readonly SearchPass pass = execution.Pass;
    private readonly Topology topology = execution.Topology;
    private readonly LocalState[] states = execution.States;

    /// <summary>Where only blocks that have started are sure of steps, some may never start.</summary>
    public void ChooseStartedBlocks()
    {
        foreach (var grid in pass.Reach.Fairness is Fairness.AllBlocks or Fairness.LowestBlock ? [] : topology.Grids)
        {
            var isInOrder = pass.Reach.Fairness == Fairness.BlocksUpToLastStarted;
            var starts = true;
            foreach (var (index, cluster) in states[grid.Threads].Chunk(grid.ClusterThreads).Index())
            {
                var isDecided = isInOrder && (index == 0 || !starts);
                starts = isDecided ? starts : execution.Route.Choose(2) == 0;
                Array.ForEach(cluster, state => state.Status = starts ? state.Status : ThreadStatus.Starved);
            }
        }
    }

    /// <summary>Where only the lowest block is sure of steps, any other thread may be left before a write that others can wait for.</summary>
    public bool Starves(int thread)
    {
        var state = states[thread];
        var seat = topology.Seats[thread];
        return pass.Reach.Fairness == Fairness.LowestBlock
            && state is { Next: { IsAtomic: true, MayWrite: true }, IsAhead: false }
            && state.Events == execution.Graph.Threads[thread].Count
            && seat.Cluster != seat.Grid.FirstThread
            && execution.Route.Choose(2) == 1;
    }

    /// <exception cref="FindingException">It may.</exception>
    public void Check()
    {
        int[] promised = [.. topology.Grids.SelectMany(Promised)];
        if (promised.Length == 0 || Array.Exists(promised, thread => states[thread].Status == ThreadStatus.Starved))
        {
            return;
        }

        var hasWriters = execution.Rounds.HasParkedWriter;
        foreach (
            var memory in FinalMemory.All(
                execution.Graph,
                _ => true,
                pass.Tick,
                () => execution.Accesses.Postponements.Widen(default)
            )
        )
        {
            var cycle = CycleInTurn(
                new Continuation(topology, states, execution.Barriers, memory),
                promised,
                hasWriters
            );
            if (cycle is null && hasWriters)
            {
                int[] threads =
                [
                    .. Unfinished(..states.Length).Where(thread => states[thread].Status != ThreadStatus.Starved),
                ];
                cycle = new Livelocks(threads, promised, MayGrow).Find(
                    new Continuation(topology, states, execution.Barriers, memory)
                );
            }

            if (cycle is not null)
            {
                execution.Report(new Finding { Hazard = new HangStory(execution, memory).Tell(cycle) });
            }
        }

        // A thread that spins on a word could be unlucky for ever, and always find it as such a round has left it.
        if (
            hasWriters
            && execution.Accesses.Waiting.Any(reading => reading.Read.Location!.Writes.Exists(write => write.IsUndone))
        )
        {
            pass.IsTrustBroken = true;
        }
    }

    private bool MayGrow()
    {
        pass.Tick();
        return pass.TrySpendLassoState();
    }

    private IEnumerable<int> Unfinished(Range threads) =>
        Meetings.Numbers(threads).Where(thread => states[thread].Status != ThreadStatus.Finished);

    /// <summary>The threads that must get steps. If one of them is starved, the execution breaks the promise.</summary>
    private IEnumerable<int> Promised(Grid grid)
    {
        var unfinished = Unfinished(grid.Threads).ToList();
        var lowest = unfinished.TakeWhile(thread =>
            topology.Seats[thread].Cluster == topology.Seats[unfinished[0]].Cluster
        );
        var started = unfinished.FindAll(thread => states[thread].Status != ThreadStatus.Starved);
        return pass.Reach.Fairness switch
        {
            Fairness.AllBlocks => unfinished,
            Fairness.LowestBlock => lowest,
            Fairness.LowestAndStartedBlocks => lowest.Union(started),

            // Once all that have started have ended, another block starts.
            Fairness.StartedBlocks or Fairness.BlocksUpToLastStarted => started.Count == 0 ? unfinished : started,
        };
    }

    /// <summary>Gives each thread a round in turn. One that returns, or that is the first to change memory, shows that this is no end.</summary>
    private List<Step>? CycleInTurn(Continuation continuation, int[] threads, bool hasWriters)
    {
        var steps = new List<Step>();
        var visited = new Dictionary<UInt128, int>();
        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            foreach (var thread in threads)
            {
                var first = steps.Count;
                do
                {
                    steps.Add(continuation.Take(thread));
                    if (steps[^1].End == StepEnd.Left || (steps[^1].ChangesMemory && !hasWriters))
                    {
                        return null;
                    }
                } while (steps[^1].End == StepEnd.Moved && steps.Count - first < MostStepsOfRound);
            }

            var hash = continuation.Hash(threads);
            if (!visited.TryAdd(hash, steps.Count))
            {
                return steps[visited[hash]..];
            }
        }

        if (
            threads.Select(thread => states[thread]).FirstOrDefault(state => state.Status == ThreadStatus.Parked) is
            { } parked
        )
        {
            pass.Note(new Limit(LimitKind.Loop, "the search could not tell whether a loop ends", parked.Next.Site));
        }

        return null;
    }
}
