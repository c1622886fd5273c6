using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// The symmetry reduction. Two threads are twins at a read if they have done the same, written nothing, and will not ask
/// who they are. A write that the lower has refused is not offered to the higher, since that would only swap their names.
/// </summary>
internal sealed class Twins(Execution execution)
{
    /// <summary>A thread that has done more is hardly ever a twin.</summary>
    private const int LongestPast = 64;

    private readonly ExecutionGraph graph = execution.Graph;
    private readonly List<Refusal> refusals = [];

    public void NoteRefusal(Reading reading, LocalState state)
    {
        var read = reading.Read;
        var mayHaveTwin =
            read is { Instruction.IsAtomic: true, Index: < LongestPast } && !graph.HasGaps && !reading.IsOvertaken;
        if (mayHaveTwin && !graph.Threads[read.Thread].Exists(each => each.Writes))
        {
            refusals.Add(new Refusal(read, state.Snapshot(), reading.Offered));
        }
    }

    /// <summary>How many of the first writes to its location some twin has refused.</summary>
    public int Refused(Event read, LocalState state)
    {
        var refused = 0;
        foreach (var (twin, snapshot, writes) in refusals)
        {
            var isAtSameRead =
                twin.Thread < read.Thread && twin.Instruction == read.Instruction && twin.Index == read.Index;
            if (writes > refused && isAtSameRead && !graph.HasGaps && state.Matches(snapshot) && AreTwins(twin, read))
            {
                refused = writes;
            }
        }

        return refused;
    }

    private bool AreTwins(Event one, Event other)
    {
        var topology = execution.Topology;
        var grid = topology.Seats[one.Thread].Grid;
        var areSeatedAlike = topology.Distance(one.Thread, other.Thread) switch
        {
            Scope.Subgroup or Scope.Block => !grid.Code.KnowsWarps,
            Scope.Cluster or Scope.Device or Scope.System => grid.Index == topology.Seats[other.Thread].Grid.Index
                && !grid.Code.KnowsBlocks
                && execution.Pass.Reach.Fairness == Fairness.AllBlocks,
        };
        return areSeatedAlike
            && graph
                .Threads[one.Thread]
                .Zip(graph.Threads[other.Thread])
                .Take(one.Index)
                .All(pair =>
                    pair.First.Instruction == pair.Second.Instruction
                    && pair.First.Source == pair.Second.Source
                    && ReferenceEquals(pair.First.Meeting, pair.Second.Meeting)
                );
    }

    private sealed record Refusal(Event Read, ulong[] State, int Writes);
}
