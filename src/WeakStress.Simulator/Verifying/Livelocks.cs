namespace WeakStress.Simulator.Verifying;

/// <summary>Searches the interleavings of a continuation for a cycle in which each promised thread takes a step or is blocked.</summary>
/// <param name="threads">All that may take steps.</param>
/// <param name="mayGrow">Asked before each new state.</param>
internal sealed class Livelocks(int[] threads, int[] promised, Func<bool> mayGrow)
{
    private const int MostStates = 5_000;

    private readonly List<Edge> edges = [];

    /// <returns>The steps of such a cycle, or null where none was found.</returns>
    public List<Step>? Find(Continuation start)
    {
        Explore(start);
        var kept = edges;
        for (var before = 0; kept.Count != before; )
        {
            before = kept.Count;
            foreach (var thread in promised)
            {
                var alive = Reaching(kept, thread);
                kept = kept.FindAll(edge => alive.Contains(edge.From) && alive.Contains(edge.To));
            }
        }

        return kept.Count == 0 ? null : Walk(kept.ToLookup(edge => edge.From), kept[0].From);
    }

    /// <summary>The states from which these edges lead to a step of the thread.</summary>
    private static HashSet<int> Reaching(List<Edge> edges, int thread)
    {
        var into = edges.ToLookup(edge => edge.To);
        var reaching = new HashSet<int>();
        var pending = new Stack<int>(edges.Where(edge => edge.Step.Thread == thread).Select(edge => edge.From));
        while (pending.TryPop(out var state))
        {
            foreach (var edge in reaching.Add(state) ? into[state] : [])
            {
                pending.Push(edge.From);
            }
        }

        return reaching;
    }

    private static List<Edge> WayToStep(ILookup<int, Edge> edges, int start, int thread)
    {
        var ways = new Dictionary<int, List<Edge>> { [start] = [] };
        var pending = new Queue<int>([start]);
        while (true)
        {
            var state = pending.Dequeue();
            foreach (var edge in edges[state])
            {
                if (edge.Step.Thread == thread)
                {
                    return [.. ways[state], edge];
                }

                if (ways.TryAdd(edge.To, [.. ways[state], edge]))
                {
                    pending.Enqueue(edge.To);
                }
            }
        }
    }

    private void Explore(Continuation start)
    {
        var numbers = new Dictionary<UInt128, int> { [start.Hash(threads)] = 0 };
        var pending = new Queue<(Continuation State, int Number)>([(start, 0)]);
        while (pending.TryDequeue(out var from) && numbers.Count < MostStates && mayGrow())
        {
            foreach (var thread in threads)
            {
                var next = from.State.Copy();
                var step = next.Take(thread);
                if (step.End == StepEnd.Left)
                {
                    continue;
                }

                var hash = next.Hash(threads);
                if (numbers.TryAdd(hash, numbers.Count))
                {
                    pending.Enqueue((next, numbers[hash]));
                }

                edges.Add(new Edge(from.Number, numbers[hash], step));
            }
        }
    }

    // Gives each promised thread a step in turn, until that comes round to where it has been.
    private List<Step> Walk(ILookup<int, Edge> kept, int state)
    {
        var steps = new List<Step>();
        var visited = new Dictionary<int, int>();
        while (visited.TryAdd(state, steps.Count))
        {
            foreach (var thread in promised)
            {
                var way = WayToStep(kept, state, thread);
                steps.AddRange(way.Select(edge => edge.Step));
                state = way[^1].To;
            }
        }

        return steps[visited[state]..];
    }

    private sealed record Edge(int From, int To, Step Step);
}
