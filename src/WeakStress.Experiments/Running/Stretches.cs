using System.Runtime.InteropServices;
using WeakStress.Experiments.Statistics;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running;

/// <summary>
/// A test's counts in a few stretches of neighbouring launches, which grow with the run. Neighbours share the machine's mood,
/// and which states are weak is known only once they are graded.
/// </summary>
internal sealed class Stretches
{
    private const int Most = 32;

    private List<Dictionary<FinalState, long>> stretches = [];
    private long launchesInEach = 1;
    private long launches;

    public void BeginLaunch()
    {
        if (launches++ % launchesInEach != 0)
        {
            return;
        }

        if (stretches.Count == Most)
        {
            stretches = [.. stretches.Chunk(2).Select(pair => Joined(pair[0], pair[1]))];
            launchesInEach *= 2;
        }

        stretches.Add([]);
    }

    public void Add(FinalState state, long count) =>
        CollectionsMarshal.GetValueRefOrAddDefault(stretches[^1], state, out _) += count;

    /// <summary>Tells, of any states, the independent instances that would give their share as exactly.</summary>
    public Func<IReadOnlyCollection<FinalState>, double?> EffectiveInstances()
    {
        var totals = stretches.ConvertAll(stretch => stretch.Values.Sum());
        return states =>
        {
            var clusters = new Clusters();
            foreach (var (stretch, total) in stretches.Zip(totals))
            {
                clusters.Add(states.Sum(stretch.GetValueOrDefault), total);
            }

            return clusters.EffectiveTrials;
        };
    }

    private static Dictionary<FinalState, long> Joined(
        Dictionary<FinalState, long> first,
        Dictionary<FinalState, long> second
    )
    {
        foreach (var (state, count) in second)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(first, state, out _) += count;
        }

        return first;
    }
}
