using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>The lanes of one warp that have come to a named barrier together.</summary>
/// <param name="Warp">Its first thread.</param>
/// <param name="Events">The last of each of its lanes. A <see cref="Continuation"/> has none.</param>
internal sealed record WarpArrival(int Warp, int[] Lanes, Event[] Events);

/// <summary>One use of a named barrier.</summary>
/// <param name="Count">The threads that it is for.</param>
internal sealed record BarrierRound(int Count, ImmutableArray<WarpArrival> Arrivals, ImmutableArray<int> Waiters)
{
    public bool IsComplete { get; init; }

    /// <summary>Some thread has only arrived.</summary>
    public bool IsOneSided => Waiters.Length < Arrivals.Sum(arrival => arrival.Lanes.Length);
}

/// <summary>
/// PTX's sixteen barriers of a block, as the simulator has them. A thread first waits for the lanes of its warp that have not
/// returned, and the warp then counts as 32 threads. Warps make up rounds in the order in which they come here.
/// </summary>
internal sealed class NamedBarriers(Topology topology)
{
    private Dictionary<(int Block, int Number), BarrierRound> latest = [];

    /// <summary>Complete rounds whose waiters have not left.</summary>
    private List<BarrierRound> due = [];

    public NamedBarriers Copy() => new(topology) { latest = new(latest), due = [.. due] };

    public UInt128 Hash()
    {
        var hash = UInt128.Zero;
        foreach (var ((_, number), round) in latest.Where(entry => !entry.Value.IsComplete))
        {
            foreach (var arrival in round.Arrivals)
            {
                hash += Bits.Hash(((ulong)(uint)number << 32) | (uint)arrival.Warp, ~(ulong)round.Count);
            }
        }

        return hash;
    }

    /// <returns>Null while somebody is missing.</returns>
    public Gathering? Find(LocalState[] states, int thread) =>
        states[thread].Next.Operation == Operation.BarrierArrive
            ? FindLanes(states, thread)
            : FindWaiters(states, thread);

    /// <summary>What PTX forbids of the arrival that the thread stands at, if anything.</summary>
    public string? Misuse(LocalState[] states, int thread)
    {
        var number = NumberOf(states[thread]);
        var count = CountOf(states, thread);
        if ((uint)number >= AsyncOps.Barriers)
        {
            return $"there is no barrier {number}: a block has {AsyncOps.Barriers}";
        }

        if (count < 0 || count % Kernel.WarpSize != 0)
        {
            return $"its count of {count} threads is not a multiple of {Kernel.WarpSize}";
        }

        return Latest(states, KeyOf(states, thread)) is { IsComplete: false } open && open.Count != count
            ? $"barrier {number} is given {count} threads here, and {open.Count} by another warp"
            : null;
    }

    /// <summary>
    /// Whether the warp joins the same round however the warps are timed: all who made up the round before are ordered
    /// before it. Only then does the one order in which the search lets warps arrive stand for all.
    /// </summary>
    public bool IsRoundCertain(LocalState[] states, WarpArrival arrival, ExecutionGraph graph)
    {
        var thread = arrival.Lanes[0];
        if (Latest(states, KeyOf(states, thread)) is not { } round)
        {
            return true;
        }

        // Where warps that return are not waited for, a return may end a round too.
        if (!round.IsComplete)
        {
            return round.Count != WholeBlock(thread) || !round.Arrivals.Any(other => other.Warp == arrival.Warp);
        }

        var isEndedByReturn = round.Waiters.IsEmpty && round.Arrivals.Length * Kernel.WarpSize < round.Count;
        return !isEndedByReturn && round.Arrivals.All(other => other.Warp == arrival.Warp || IsBefore(other));

        bool IsBefore(WarpArrival other) =>
            other.Events.Any(earlier =>
                other.Lanes.Contains(earlier.Thread)
                && arrival.Events.Any(later =>
                    graph.HappensBefore(earlier, later, 0)
                    || graph.HappensBefore(earlier, later, topology.Planes.Length - 1)
                )
            );
    }

    /// <summary>Its lanes still stand at the arrival.</summary>
    public void Arrive(LocalState[] states, WarpArrival arrival)
    {
        var thread = arrival.Lanes[0];
        var key = KeyOf(states, thread);
        var round = Latest(states, key) is { IsComplete: false } open
            ? open
            : new BarrierRound(CountOf(states, thread), [], []);
        latest[key] = round with
        {
            Arrivals = round.Arrivals.Add(arrival),
            Waiters = round.Waiters.AddRange(arrival.Lanes.Where(lane => states[lane].Next.WaitsNext)),
        };
        Latest(states, key);
    }

    public void Leave(BarrierRound round) => due.Remove(round);

    private static int NumberOf(LocalState state) => (int)state.ValueOf(state.Next.First);

    private (int Block, int Number) KeyOf(LocalState[] states, int thread) =>
        (topology.Seats[thread].Block, NumberOf(states[thread]));

    private int WholeBlock(int thread) =>
        (topology.Seats[thread].Grid.BlockSize + Kernel.WarpSize - 1) / Kernel.WarpSize * Kernel.WarpSize;

    private int CountOf(LocalState[] states, int thread)
    {
        var count = (int)states[thread].ValueOf(states[thread].Next.Third);
        return count == AsyncOps.WholeBlock ? WholeBlock(thread) : count;
    }

    /// <summary>The barrier's last round, which is first completed if nobody is missing.</summary>
    private BarrierRound? Latest(LocalState[] states, (int Block, int Number) key)
    {
        if (latest.GetValueOrDefault(key) is { IsComplete: false } round && IsFull(states, key.Block, round))
        {
            latest[key] = round with { IsComplete = true };
            if (!round.Waiters.IsEmpty)
            {
                due.Add(latest[key]);
            }
        }

        return latest.GetValueOrDefault(key);
    }

    // A barrier of the whole block does not wait for warps that have returned without arriving.
    private bool IsFull(LocalState[] states, int block, BarrierRound round)
    {
        if (round.Count != WholeBlock(block))
        {
            return round.Arrivals.Length * Kernel.WarpSize >= round.Count;
        }

        var expected = Meetings
            .Numbers(topology.Seats[block].BlockThreads)
            .Where(thread => states[thread].Status != ThreadStatus.Finished)
            .Select(thread => topology.Seats[thread].Warp)
            .Union(round.Arrivals.Select(arrival => arrival.Warp));
        return round.Arrivals.Length >= expected.Count();
    }

    private Gathering? FindLanes(LocalState[] states, int thread)
    {
        var lanes = Meetings.Numbers(topology.Seats[thread].WarpThreads);
        var live = lanes.Where(lane => states[lane].Status != ThreadStatus.Finished);
        var areAllThere = live.All(lane =>
            states[lane] is { Status: ThreadStatus.AtMeeting, Next.Operation: Operation.BarrierArrive } state
            && NumberOf(state) == NumberOf(states[thread])
        );
        return areAllThere ? new Gathering([.. live], [.. lanes]) : null;
    }

    private Gathering? FindWaiters(LocalState[] states, int thread)
    {
        Latest(states, KeyOf(states, thread));
        return
            due.Find(round => round.Waiters.Contains(thread)) is { } own
            && own.Waiters.All(waiter => states[waiter].Status == ThreadStatus.AtMeeting)
            ? new Gathering([.. own.Waiters], []) { Round = own }
            : null;
    }
}
