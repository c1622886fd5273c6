using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <param name="Members">The threads that go on.</param>
/// <param name="Awaited">Those that they have waited for. One that has returned counts as having arrived.</param>
internal sealed record Gathering(int[] Members, int[] Awaited)
{
    /// <summary>At a named barrier, it has the arrivals that they have waited for.</summary>
    public BarrierRound? Round { get; init; }
}

/// <summary>Barriers, warp statements and waits for launches. Who meets whom never depends on who comes first, so they are no choices.</summary>
internal static class Meetings
{
    public static bool AwaitsNobody(Seat seat, Instruction meeting) =>
        (meeting.Operation == Operation.Start && seat.Grid is { After: [], Primaries: [] })
        || (meeting.Operation == Operation.WaitForPrimary && seat.Grid.Primaries is []);

    /// <summary>Takes a thread past a step that others may wait for, and that does not wait itself.</summary>
    public static void Announce(LocalState state)
    {
        var operation = state.Next.Operation;
        state.ClusterArrivals += operation == Operation.ClusterArrive ? 1 : 0;
        state.HasSignalled |= operation == Operation.LaunchDependents;
        if (operation == Operation.Exit)
        {
            state.Status = ThreadStatus.Finished;
            return;
        }

        state.Pass();
    }

    public static void Leave(LocalState state, ulong result, BitSet dependsOn)
    {
        state.ClusterWaits += state.Next.Operation == Operation.ClusterWait ? 1 : 0;
        state.Pass(result, dependsOn);
    }

    /// <returns>Null while somebody is missing.</returns>
    public static Gathering? Find(Topology topology, LocalState[] states, NamedBarriers barriers, int thread)
    {
        var seat = topology.Seats[thread];
        var state = states[thread];
        var operation = state.Next.Operation;
        if (operation == Operation.Warp)
        {
            return FindLanes(seat, states, thread);
        }

        if (operation is Operation.BarrierArrive or Operation.BarrierWait)
        {
            return barriers.Find(states, thread);
        }

        if (operation is Operation.Barrier or Operation.ClusterWait)
        {
            var isBarrier = operation == Operation.Barrier;
            var all = isBarrier ? seat.BlockThreads : seat.ClusterThreads;
            foreach (var other in states.AsSpan(all))
            {
                var hasArrived = isBarrier ? IsAlike(other) : other.ClusterArrivals > state.ClusterWaits;
                if (!hasArrived && other.Status != ThreadStatus.Finished)
                {
                    return null;
                }
            }

            return new Gathering(AlikeIn(all), [.. Numbers(all)]);
        }

        var awaited = operation == Operation.Start ? seat.Grid.After : seat.Grid.Primaries;
        var mayGoOn =
            Array.TrueForAll(awaited, grid => Numbers(grid.Threads).All(other => HasEnded(states[other])))
            && (
                operation != Operation.Start
                || seat.Grid.Primaries is not [var primary, ..]
                || HasSignalled(primary, states)
            );
        return mayGoOn
            ? new Gathering(AlikeIn(seat.Grid.Threads), [.. awaited.SelectMany(grid => Numbers(grid.Threads))])
            : null;

        bool IsAlike(LocalState other) =>
            other.Status == ThreadStatus.AtMeeting
            && other.Next.Operation == operation
            && (operation != Operation.ClusterWait || other.ClusterWaits == state.ClusterWaits);

        int[] AlikeIn(Range threads) => [.. Numbers(threads).Where(other => IsAlike(states[other]))];
    }

    public static ulong Result(Topology topology, LocalState[] states, int thread, Gathering gathering)
    {
        var state = states[thread];
        var seat = topology.Seats[thread];
        if (state.Next.Statement is not WarpStatement { Op: var op, Target: { } target })
        {
            return state.Next.Result is null ? 0 : (ulong)gathering.Members.Count(member => ValueOf(member) != 0);
        }

        if (op == WarpOp.Shuffle)
        {
            var giver = seat.Warp + ((int)state.ValueOf(state.Next.Third) & (seat.Grid.Code.Kernel.WarpLanes - 1));
            return ValueOf(gathering.Members.Contains(giver) ? giver : thread);
        }

        var lanes = gathering.Members.Where(member => op == WarpOp.ActiveMask || ValueOf(member) != 0);
        return lanes.Aggregate(0UL, (mask, member) => mask | (1UL << (member - seat.Warp)))
            & Bits.OfBytes(target.Type.Bytes());

        ulong ValueOf(int member) => states[member].ValueOf(states[member].Next.Second);
    }

    /// <summary>What the gathering orders.</summary>
    public static Meeting Record(ExecutionGraph graph, LocalState[] states, int thread, Gathering gathering)
    {
        var state = states[thread];
        var operation = state.Next.Operation;
        var spaces = gathering.Members.Aggregate(Spaces.None, (all, member) => all | states[member].Next.Spaces);
        var named = gathering.Round?.Arrivals.SelectMany(arrival => arrival.Events) ?? [];
        List<(Event, Spaces)> arrivals = [.. named.Select(arrival => (arrival, Spaces.All))];
        foreach (
            var events in gathering.Awaited.Select(other => graph.Threads[other]).Where(events => events.Count > 0)
        )
        {
            var arrival =
                operation == Operation.ClusterWait
                    ? events
                        .Where(each => each.Instruction.Operation == Operation.ClusterArrive)
                        .ElementAtOrDefault(state.ClusterWaits)
                    : null;
            arrivals.Add(arrival is null ? (events[^1], spaces) : (arrival, arrival.Instruction.Spaces));
        }

        return new Meeting([.. arrivals], gathering.Members)
        {
            IsOneSided = gathering.Round?.IsOneSided ?? operation == Operation.BarrierArrive,
            PassesFencesOn =
                operation == Operation.ClusterWait || (operation == Operation.Barrier && spaces != Spaces.All),
        };
    }

    public static IEnumerable<int> Numbers(Range threads) =>
        Enumerable.Range(threads.Start.Value, threads.End.Value - threads.Start.Value);

    private static bool HasEnded(LocalState state) => state is { Status: ThreadStatus.Finished, IsAhead: false };

    private static bool HasSignalled(Grid grid, LocalState[] states) =>
        states[grid.Threads]
            .Chunk(grid.BlockSize)
            .All(block => Array.Exists(block, state => state.HasSignalled) || Array.TrueForAll(block, HasEnded));

    // As in PTX, lanes meet at any statements that have the same operation and mask.
    private static Gathering? FindLanes(Seat seat, LocalState[] states, int thread)
    {
        var op = ((WarpStatement)states[thread].Next.Statement).Op;
        var lanes = Numbers(seat.WarpThreads);
        var live = lanes
            .Where(other => states[other].Status != ThreadStatus.Finished)
            .Aggregate(0UL, (mask, other) => mask | BitOf(other));
        var group = op == WarpOp.ActiveMask ? 0 : MaskOf(states[thread]) & live;
        if ((group & BitOf(thread)) == 0)
        {
            return new Gathering([thread], [thread]);
        }

        int[] members = [.. lanes.Where(other => (group & BitOf(other)) != 0)];
        var areAllThere = Array.TrueForAll(members, other =>
            states[other] is { Status: ThreadStatus.AtMeeting, Next.Statement: WarpStatement theirs } state
            && theirs.Op == op
            && (MaskOf(state) & live) == group
        );
        return areAllThere ? new Gathering(members, members) : null;

        ulong BitOf(int other) => 1UL << (other - seat.Warp);
    }

    private static ulong MaskOf(LocalState state)
    {
        var mask = state.ValueOf(state.Next.First);
        return ((WarpStatement)state.Next.Statement).Mask.Type == ScalarType.I32 ? (ulong)(int)mask : mask;
    }
}
