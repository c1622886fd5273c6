using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Exploration.Predicting;

/// <summary>Finds Shasha and Snir's cycles: segments of program order in different threads, each in conflict with the next.</summary>
internal sealed class CycleSearch(ConflictGraph graph, CandidateList candidates, CancellationToken cancellation)
{
    private const int MostSegments = 6;

    /// <summary>Shared evenly among the sorts of segment, so that a rare one is searched as far as a common one.</summary>
    private const int StepsForPairs = 1 << 17;
    private const int StepsForEachLongerLength = 1 << 14;
    private const int LeastStepsOfOneSort = 32;

    /// <summary>Long cycles mostly string together what short ones show alone.</summary>
    private const int MostLongSignatures = 64;

    private readonly CycleFences fences = new(graph.Trace);
    private readonly List<Segment> path = [];
    private int stepsLeft;
    private int turn;

    public void Run()
    {
        Search(length: 2, StepsForPairs, mostSignatures: int.MaxValue);
        for (var length = 3; length <= MostSegments; length++)
        {
            Search(length, StepsForEachLongerLength, candidates.Found.Count + (MostLongSignatures >> (length - 3)));
        }
    }

    private static IEnumerable<TracedAccess> AccessesOf(Segment segment) =>
        segment.First == segment.Last ? [segment.First] : [segment.First, segment.Last];

    /// <summary>How the conflict from the last access to the first can go against time; null where it cannot.</summary>
    private static Closing? ClosingOf(TracedAccess last, Segment start)
    {
        var first = start.First.Point;
        if (start.First.Writes && (!last.Writes || first.Kind == AccessKind.Store || first.Use == ValueUse.Dropped))
        {
            return Closing.PassesFirst;
        }

        return last.Writes && first.Overtaker is not null && start.IsOfOneThread ? Closing.FeedsFirst : null;
    }

    private static ForcedOrder OrderOf(List<Segment> cycle, Closing closing)
    {
        List<ForcedAccess> order = [];
        foreach (var segment in cycle)
        {
            var isLone = segment.First == segment.Last;
            int? follows = order.Count == 0 ? null : order.Count - 1;
            order.Add(new ForcedAccess(segment.First.Name, follows) { Leads = true, Parks = isLone });
            if (!isLone)
            {
                order.Add(new ForcedAccess(segment.Last.Name) { Parks = true });
            }
        }

        return new ForcedOrder([.. order], closing);
    }

    private void Search(int length, int steps, int mostSignatures)
    {
        foreach (var sort in graph.Segments.TakeWhile(_ => candidates.Found.Count < mostSignatures))
        {
            cancellation.ThrowIfCancellationRequested();
            stepsLeft = Math.Max(steps / graph.Segments.Count, LeastStepsOfOneSort);
            for (turn = 0; turn < sort.Count && stepsLeft > 0; turn++)
            {
                if (sort[turn].First.Word != sort[turn].Last.Word)
                {
                    Extend(sort[turn], length);
                }
            }
        }
    }

    private void Extend(Segment segment, int length)
    {
        path.Add(segment);
        if (path.Count == length)
        {
            Consider();
        }
        else
        {
            var isLast = path.Count == length - 1;
            var onward = isLast
                ? graph.SomeBetween(segment.Last.Word, path[0].First.Word, turn)
                : graph.SomeFrom(segment.Last.Word, turn);
            foreach (var next in onward.TakeWhile(_ => stepsLeft-- > 0))
            {
                var isNewWord =
                    isLast
                    || (
                        next.Last.Word != next.First.Word && path.TrueForAll(each => each.First.Word != next.Last.Word)
                    );
                if (
                    isNewWord
                    && graph.AreConcurrent(segment.Last, next.First)
                    && !Has(path, next.First)
                    && !Has(path, next.Last)
                )
                {
                    Extend(next, length);
                }
            }
        }

        path.RemoveAt(path.Count - 1);
    }

    private static bool Has(List<Segment> segments, TracedAccess access) =>
        segments.Exists(each => each.First.Thread == access.Thread || each.Last.Thread == access.Thread);

    private void Consider()
    {
        if (!graph.AreConcurrent(path[^1].Last, path[0].First) || WithWritesBetweenReads() is not { } cycle)
        {
            return;
        }

        List<TracedAccess> accesses = [.. cycle.SelectMany(AccessesOf)];
        var distance = graph.DistanceOf(accesses);
        var signature = Signature.Of(PredictionKind.Reordering, accesses, distance);
        if (!candidates.HasRoomFor(signature))
        {
            return;
        }

        if (fences.Forbid(cycle, distance))
        {
            candidates.Fenced.Add(signature);
            return;
        }

        // A stale read is the easiest to bring about, and to follow.
        var rotations = (
            from start in Enumerable.Range(0, cycle.Count)
            let rotated = cycle[start..].Concat(cycle[..start]).ToList()
            let closing = ClosingOf(rotated[^1].Last, rotated[0])
            where closing is not null
            orderby closing, rotated[^1].Last.Writes
            select (Cycle: rotated, Order: OrderOf(rotated, closing.Value))
        ).ToList();
        if (rotations.Count > 0)
        {
            var told = rotations[0].Cycle.SelectMany(AccessesOf);
            candidates.Add(signature, told, [.. rotations.Select(rotation => rotation.Order)], distance);
        }
    }

    /// <summary>Two reads conflict only by way of a third thread's write, which one misses and the other sees.</summary>
    private List<Segment>? WithWritesBetweenReads()
    {
        List<Segment> cycle = [];
        foreach (var (place, segment) in path.Index())
        {
            cycle.Add(segment);
            var next = path[(place + 1) % path.Count].First;
            if (segment.Last.Writes || next.Writes)
            {
                continue;
            }

            var between = graph
                .SomeWritesTo(next.Word, turn)
                .FirstOrDefault(write =>
                    graph.AreConcurrent(segment.Last, write)
                    && graph.AreConcurrent(write, next)
                    && !Has(path, write)
                    && !Has(cycle, write)
                );
            if (between is null)
            {
                return null;
            }

            cycle.Add(new Segment(between, between));
        }

        return cycle;
    }
}
