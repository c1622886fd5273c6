using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Exploration.Predicting;

/// <summary>
/// Finds the cycles that need no weak memory, only a narrow window: one thread's segment with another's conflicts inside it.
/// It also finds the probes, without which code that runs only in such a window would be in no trace.
/// </summary>
/// <param name="seen">The <see cref="ConflictTrace.Coverage"/> of all traces so far.</param>
internal sealed class InterleavingSearch(
    ConflictGraph graph,
    CandidateList candidates,
    IReadOnlySet<(int Launch, int Point, int? Source)> seen,
    CancellationToken cancellation
)
{
    private const int Steps = 1 << 16;
    private const int LeastStepsOfOneSort = 32;

    private int stepsLeft;

    public void Run()
    {
        foreach (var sort in graph.Segments)
        {
            Share(graph.Segments.Count, sort, (segment, turn) =>
            {
                if (segment.IsOfOneThread && segment.First.Epoch == segment.Last.Epoch)
                {
                    AddWindows(segment, turn);
                }
            });
        }

        var reads = graph
            .Accesses.Where(access => access.Point is { Kind: not AccessKind.Store, Use: not ValueUse.Dropped })
            .GroupBy(access => access.Point.Number)
            .ToList();
        reads.ForEach(sort => Share(reads.Count, [.. sort], AddProbes));
    }

    private void Share<T>(int sorts, List<T> sort, Action<T, int> search)
    {
        cancellation.ThrowIfCancellationRequested();
        stepsLeft = Math.Max(Steps / sorts, LeastStepsOfOneSort);
        for (var turn = 0; turn < sort.Count && stepsLeft > 0; turn++)
        {
            search(sort[turn], turn);
        }
    }

    private IEnumerable<T> Counted<T>(IEnumerable<T> items) => items.TakeWhile(_ => stepsLeft-- > 0);

    private void AddWindows(Segment outer, int turn)
    {
        var (first, last) = outer;
        var open = new ForcedAccess(first.Name) { Leads = true };
        foreach (
            var inner in Counted(graph.SomeAccessesTo(last.Word, turn)).Where(inner => graph.Conflict(inner, last))
        )
        {
            var between = new ForcedAccess(inner.Name) { Leads = true, Parks = true };
            var close = new ForcedAccess(last.Name, Follows: 1);
            if (graph.Conflict(first, inner))
            {
                Add(PredictionKind.Interleaving, [first, inner, last], [open, between with { Follows = 0 }, close]);
            }
            else if (first.Word == last.Word && inner.Point.Use >= ValueUse.Decides)
            {
                // Both pass a check before either acts on it, so that the other's write is in no trace yet.
                Add(PredictionKind.Probe, [first, inner, last], [open, between, close]);
            }
        }

        var inners = graph
            .SomeBetween(first.Word, last.Word, turn)
            .Concat(first.Word == last.Word ? [] : graph.SomeBetween(last.Word, first.Word, turn));
        foreach (var (early, late) in Counted(inners).Where(inner => inner.IsOfOneThread))
        {
            var isCrossed = early.Word != first.Word;
            if (graph.Conflict(first, isCrossed ? late : early) && graph.Conflict(isCrossed ? early : late, last))
            {
                Add(
                    PredictionKind.Interleaving,
                    [first, early, late, last],
                    [
                        open,
                        new(early.Name, isCrossed ? null : 0) { Leads = true },
                        new(late.Name, isCrossed ? 0 : null) { Parks = true },
                        new(last.Name, isCrossed ? 1 : 2),
                    ]
                );
            }
        }
    }

    private void AddProbes(TracedAccess read, int turn)
    {
        var (launch, _, point, _) = read.Name;
        foreach (
            var write in Counted(graph.SomeWritesTo(read.Word, turn)).Where(write => graph.AreConcurrent(read, write))
        )
        {
            if (!seen.Contains((launch, point, write.Point.Number)))
            {
                AddProbe(write, read);
            }
            else if (read.Source == write.Point.Number && !seen.Contains((launch, point, null)))
            {
                AddProbe(read, write);
            }
        }
    }

    private void AddProbe(TracedAccess earlier, TracedAccess later) =>
        Add(
            PredictionKind.Probe,
            [earlier, later],
            [new(earlier.Name) { Leads = true, Parks = true }, new(later.Name, Follows: 0) { Leads = true }]
        );

    private void Add(PredictionKind kind, List<TracedAccess> accesses, ImmutableArray<ForcedAccess> order)
    {
        var distance = graph.DistanceOf(accesses);
        var signature = Signature.Of(kind, accesses, distance);
        if (candidates.HasRoomFor(signature))
        {
            candidates.Add(signature, accesses, [new ForcedOrder(order, Closing.None)], distance);
        }
    }
}
