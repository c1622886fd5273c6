using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>The states that interleavings reach from some roots, and the cycles among them that a promise of progress admits.</summary>
internal sealed class StateGraph(InterleavingMachine machine)
{
    public const int MostStates = 200_000;

    private readonly Dictionary<MachineState, Node> known = [];
    private readonly List<Node> nodes = [];
    private readonly List<ThreadStep> scratch = [];
    private readonly bool mayFailSpuriously = machine.Test.Threads.Any(thread =>
        thread.Code.Any(step => step is ReadModifyWrite { MayFailSpuriously: true })
    );
    private int expanded;

    /// <summary>No state was left out for want of room.</summary>
    public bool IsComplete => expanded == nodes.Count;

    /// <param name="weakStem">How an execution that is no interleaving came to the state.</param>
    public void AddRoot(MachineState state, ImmutableArray<ThreadStep>? weakStem = null)
    {
        if (!known.ContainsKey(state))
        {
            Add(new Node(nodes.Count, state) { WeakStem = weakStem });
        }
    }

    /// <summary>Breadth first, so that stems are short and a graph without end is still searched evenly.</summary>
    public void Explore(int mostStates, Deadline deadline)
    {
        for (; expanded < nodes.Count && nodes.Count < mostStates; expanded++)
        {
            deadline.Tick();
            var node = nodes[expanded];
            var standings = machine.StandingsOf(node.State);
            foreach (var thread in Enumerable.Range(0, machine.Threads).Where(standings.MayRun))
            {
                node.Moves.Add(Follow(node, thread, failsSpuriously: false));

                // C asks that a weak compare-exchange not fail for ever without cause, so such a move is in no cycle.
                if (mayFailSpuriously)
                {
                    Follow(node, thread, failsSpuriously: true);
                }
            }
        }
    }

    /// <summary>
    /// Nobody starts or finishes within a strongly connected component, so the same threads are assured all through it.
    /// It holds a fair cycle just when each of them has a move that stays inside.
    /// </summary>
    public Lasso? FindLasso(ProgressPromise promise)
    {
        var components = StrongComponents.Of(nodes.Count, node => nodes[node].Moves.ConvertAll(move => move.To.Number));
        var inner = nodes
            .SelectMany(node => node.Moves)
            .Where(move => components[move.From.Number] == components[move.To.Number])
            .GroupBy(move => components[move.From.Number]);
        foreach (var moves in inner)
        {
            var entry = moves.First().From;
            var standings = machine.StandingsOf(entry.State);
            var assured = Enumerable.Range(0, machine.Threads).Where(thread => standings.IsAssured(promise, thread));
            if (assured.Except(moves.Select(move => move.Thread)).Any())
            {
                continue;
            }

            var cycle = Tell(Tour(entry, [.. moves], [.. assured.DefaultIfEmpty(moves.First().Thread)]));
            var way = WayTo(entry);
            var weakStem = (way.Count > 0 ? way[0].From : entry).WeakStem;
            return new Lasso(
                [.. weakStem ?? [], .. Tell(way)],
                cycle,
                standings.StarvedBy(cycle),
                IsWeak: weakStem is not null
            );
        }

        return null;
    }

    private static List<Move> WayTo(Node node)
    {
        List<Move> way = [];
        for (var move = node.FirstWayIn; move is not null; move = move.From.FirstWayIn)
        {
            way.Add(move);
        }

        way.Reverse();
        return way;
    }

    /// <summary>From the entry and back to it, with a move of each of the threads.</summary>
    private static List<Move> Tour(Node entry, HashSet<Move> inner, HashSet<int> threads)
    {
        List<Move> tour = [];
        var here = entry;
        while (threads.Count > 0 || here != entry)
        {
            var leg = Shortest(here, inner, move =>
                threads.Count > 0 ? threads.Contains(move.Thread) : move.To == entry
            );
            threads.ExceptWith(leg.Select(move => move.Thread));
            tour.AddRange(leg);
            here = leg[^1].To;
        }

        return tour;
    }

    private static ImmutableList<Move> Shortest(Node start, HashSet<Move> inner, Func<Move, bool> isLast)
    {
        var ways = new Dictionary<Node, ImmutableList<Move>> { [start] = [] };
        var pending = new Queue<Node>([start]);
        while (true)
        {
            var node = pending.Dequeue();
            foreach (var move in node.Moves.Where(inner.Contains))
            {
                var way = ways[node].Add(move);
                if (isLast(move))
                {
                    return way;
                }

                if (ways.TryAdd(move.To, way))
                {
                    pending.Enqueue(move.To);
                }
            }
        }
    }

    private ImmutableArray<ThreadStep> Tell(List<Move> moves)
    {
        List<ThreadStep> steps = [];
        moves.ForEach(move => machine.Move(move.From.State, move.Thread, move.FailsSpuriously, steps));
        return [.. steps];
    }

    private Move Follow(Node from, int thread, bool failsSpuriously)
    {
        scratch.Clear();
        var state = machine.Move(from.State, thread, failsSpuriously, scratch);
        if (known.TryGetValue(state, out var to))
        {
            return new Move(from, to, thread, failsSpuriously);
        }

        to = new Node(nodes.Count, state);
        to.FirstWayIn = new Move(from, to, thread, failsSpuriously);
        Add(to);
        return to.FirstWayIn;
    }

    private void Add(Node node)
    {
        known[node.State] = node;
        nodes.Add(node);
    }

    private sealed record Move(Node From, Node To, int Thread, bool FailsSpuriously);

    private sealed class Node(int number, MachineState state)
    {
        public int Number => number;

        public MachineState State => state;

        public List<Move> Moves { get; } = [];

        /// <summary>Null for a root.</summary>
        public Move? FirstWayIn { get; set; }

        public ImmutableArray<ThreadStep>? WeakStem { get; init; }
    }
}
