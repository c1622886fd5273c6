using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Paths;

/// <summary>An execution to make: it repeats the decisions up to the last, and then takes each first option.</summary>
internal sealed record Branch(Stage Stage, Decision? Last);

/// <summary>The branches that no worker has taken yet. The deepest goes first, so they stay few however many executions there are.</summary>
internal sealed class Frontier
{
    private readonly object gate = new();
    private readonly PriorityQueue<Branch, (int Height, long Age)> branches = new();
    private readonly Dictionary<Instruction, long> forks = [];
    private long added;
    private int busy;
    private bool isClosed;
    private double explored;

    public void Add(Branch branch)
    {
        lock (gate)
        {
            branches.Enqueue(branch, (-(branch.Last?.Offer.Depth ?? 0), added++));
            if (branch.Last?.Offer.Read is { } read)
            {
                forks[read] = forks.GetValueOrDefault(read) + 1;
            }

            Monitor.Pulse(gate);
        }
    }

    /// <returns>Null once there is no more work. Otherwise <see cref="Finish"/> must follow.</returns>
    public Branch? Take()
    {
        lock (gate)
        {
            while (!isClosed && branches.Count == 0 && busy > 0)
            {
                Monitor.Wait(gate);
            }

            if (isClosed || !branches.TryDequeue(out var branch, out _))
            {
                return null;
            }

            busy++;
            return branch;
        }
    }

    /// <param name="share">Of the tree, that the execution stood for.</param>
    public void Finish(double share)
    {
        lock (gate)
        {
            explored += share;
            if (--busy == 0 && branches.Count == 0)
            {
                Monitor.PulseAll(gate);
            }
        }
    }

    public void Close()
    {
        lock (gate)
        {
            isClosed = true;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>An estimate, after Knuth's of the size of a search tree.</summary>
    public double ShareExplored()
    {
        Branch[] left;
        double done;
        lock (gate)
        {
            left = [.. branches.UnorderedItems.Select(item => item.Element)];
            done = explored;
        }

        return done == 0 ? 0 : done / (done + left.Sum(branch => branch.Last?.Share() ?? 1));
    }

    /// <summary>The reads at which the search has branched, with how often.</summary>
    public KeyValuePair<Instruction, long>[] Forks()
    {
        lock (gate)
        {
            return [.. forks];
        }
    }
}
