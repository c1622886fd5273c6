using WeakStress.Ir;
using WeakStress.Simulator.Exploration.Forcing;

namespace WeakStress.Simulator.Exploration.Predicting;

/// <summary>What the traces of one run predict, with a bounded number of instances for each signature.</summary>
internal sealed class CandidateList
{
    private const int MostInstances = 1024;

    public OrderedDictionary<Signature, List<Candidate>> Found { get; } = [];

    /// <summary>Cycles of which some instance is forbidden by its fences.</summary>
    public HashSet<Signature> Fenced { get; } = [];

    /// <summary>Neither the traces nor their graphs were cut short.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <param name="isWeak">The model allows reorderings.</param>
    /// <param name="seen">The <see cref="ConflictTrace.Coverage"/> of all traces so far.</param>
    public static CandidateList From(
        IEnumerable<ConflictTrace> traces,
        bool isWeak,
        IReadOnlySet<(int Launch, int Point, int? Source)> seen,
        CancellationToken cancellation
    )
    {
        var candidates = new CandidateList();
        foreach (var trace in traces)
        {
            cancellation.ThrowIfCancellationRequested();
            var graph = new ConflictGraph(trace);
            candidates.IsComplete &= trace.IsComplete && graph.IsComplete;
            if (isWeak)
            {
                new CycleSearch(graph, candidates, cancellation).Run();
            }

            new InterleavingSearch(graph, candidates, seen, cancellation).Run();
        }

        return candidates;
    }

    public bool HasRoomFor(Signature signature) => Found.GetValueOrDefault(signature)?.Count is not >= MostInstances;

    public void Add(
        Signature signature,
        IEnumerable<TracedAccess> accesses,
        ImmutableArray<ForcedOrder> orders,
        Scope distance
    )
    {
        Found.TryAdd(signature, []);
        Found[signature].Add(new Candidate(signature.Kind, [.. accesses], orders, distance));
    }
}
