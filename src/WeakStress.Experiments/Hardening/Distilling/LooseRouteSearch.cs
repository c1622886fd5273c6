using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>
/// For a conflict that no chain of synchronisation orders: the shortest ways from its first access to its second on which
/// each thread orders anything at all. The model may forbid such a cycle from another of its edges, as it does load
/// buffering with the release in the later thread.
/// </summary>
/// <param name="differs">Only ways through such a statement are wanted.</param>
internal sealed class LooseRouteSearch(Conflict conflict, Strengths strengths, Func<Statement, bool> differs)
{
    private const int MostWork = 2_000;
    private const int MostNeighbours = 8;
    private const int MostRoutes = 2;
    private const int MostHops = 4;

    private int work;

    public IEnumerable<ImmutableList<Hop>> Find() => Search().Take(MostRoutes);

    private IEnumerable<ImmutableList<Hop>> Search()
    {
        var goal = conflict.Second;
        var pending = new Queue<Leg>([new Leg(conflict.First, [], HasDifference: false)]);
        var entered = new HashSet<(TraceStep, bool)>();
        while (pending.TryDequeue(out var leg))
        {
            var orders = false;
            var hasDifference = leg.HasDifference;
            foreach (var step in conflict.Graph.StepsOf(leg.Entry.Thread, leg.Entry.Index).TakeWhile(IsInTime))
            {
                orders |= IsOrderer(step);
                hasDifference |= differs(step.Statement);
                if (step == goal && step != leg.Entry && orders && hasDifference)
                {
                    yield return leg.Route;
                }

                // An access may be passed on as it is, as a write is by a read that sees it.
                var mayLeave = orders || (step == leg.Entry && leg.Route.IsEmpty);
                if (!mayLeave || step.Location is null || step.Thread == goal.Thread || leg.Route.Count == MostHops)
                {
                    continue;
                }

                foreach (var hop in HopsFrom(step, leg).Where(hop => entered.Add((hop.Entry, hasDifference))))
                {
                    pending.Enqueue(new Leg(hop.Entry, leg.Route.Add(hop), hasDifference));
                }
            }
        }
    }

    private bool IsInTime(TraceStep step) => step.Index <= conflict.Second.Index && ++work <= MostWork;

    private bool IsOrderer(TraceStep step) => strengths.Of(step, conflict.Space)?.Order > Order.Relaxed;

    private IEnumerable<Hop> HopsFrom(TraceStep exit, Leg leg) =>
        from entry in RunGraph.Successors(exit).TakeWhile(IsInTime).Take(MostNeighbours)
        where entry.Thread != exit.Thread && leg.Route.TrueForAll(hop => hop.Sender != entry.Thread)
        where RunGraph.AreMorallyStrong(exit, entry)
        let isSeen = exit.Writes && RunGraph.Observers(exit).Take(MostNeighbours).Contains(entry)
        select new Hop(isSeen ? HopKind.Handover : HopKind.Coherence, exit.Thread, exit, entry.Thread, entry, []);

    /// <summary>The part of a way that lies in one thread.</summary>
    private sealed record Leg(TraceStep Entry, ImmutableList<Hop> Route, bool HasDifference);
}
