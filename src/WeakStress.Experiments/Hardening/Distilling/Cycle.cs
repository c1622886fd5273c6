using WeakStress.Base;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>How one access of a cycle comes before the next.</summary>
internal enum Link
{
    ProgramOrder,
    Barrier,

    /// <summary>They are in one block, and the barrier between them is what is in question.</summary>
    NoBarrier,

    /// <summary>By a cluster's barrier or a launch's end. No run is taken to show such a cycle, so no fence goes for that.</summary>
    Meeting,
    Observation,
    Coherence,
}

/// <param name="LeavesBlock">The next access is another block's.</param>
internal readonly record struct CycleEdge(Site? From, bool Reads, Link Link, bool LeavesBlock);

/// <summary>A conflict in the wrong order, with the route that should have ordered it: an outcome in the source's terms, which other runs can be searched for.</summary>
internal sealed class Cycle : IEquatable<Cycle>
{
    private const int MostWork = 20_000;
    private const int MostRepeats = 8;

    private readonly List<CycleEdge> edges = [];

    /// <param name="weaker">The variant in whose runs it will be sought.</param>
    public Cycle(Conflict conflict, IEnumerable<Hop> route, Strengths weaker)
    {
        Add(conflict.Second, Link.Coherence, conflict.First);
        var at = conflict.First;
        var within = Link.ProgramOrder;
        foreach (var hop in route)
        {
            if (hop.Kind == HopKind.Meeting || (hop.Kind == HopKind.Barrier && within == Link.Meeting))
            {
                within = Link.Meeting;
                continue;
            }

            if (hop.Kind == HopKind.Barrier)
            {
                var isGone = within == Link.NoBarrier || weaker.Of(hop.Exit, conflict.Space) is null;
                within = isGone ? Link.NoBarrier : Link.Barrier;
                continue;
            }

            Add(at, within, hop.Exit);
            Add(hop.Exit, hop.Kind == HopKind.Handover ? Link.Observation : Link.Coherence, hop.Entry);
            at = hop.Entry;
            within = Link.ProgramOrder;
        }

        Add(at, within, conflict.Second);
    }

    public int Length => edges.Count;

    public bool CrossesMeeting => edges.Exists(edge => edge.Link == Link.Meeting);

    public bool OccursIn(RunGraph graph)
    {
        var work = 0;
        var starts = graph.Trace.Steps.Where(step => IsAt(step, edges[0]));

        // Few accesses come before an earlier one, so those are tried while there is work to spend.
        return starts
            .OrderByDescending(start => RunGraph.Successors(start).FirstOrDefault()?.Index < start.Index)
            .TakeWhile(_ => work <= MostWork)
            .Any(start => Closes(start, start, 0));

        bool Closes(TraceStep start, TraceStep at, int index)
        {
            var edge = edges[index];
            var following = Following(graph, at, edge.Link)
                .TakeWhile(_ => ++work <= MostWork)
                .Where(next => (next.Thread.Block != at.Thread.Block) == edge.LeavesBlock)
                .Where(next => (next.Thread == at.Thread) == (edge.Link == Link.ProgramOrder));
            return index == edges.Count - 1
                ? following.Contains(start)
                : following
                    .Where(next => IsAt(next, edges[index + 1]))
                    .Take(MostRepeats)
                    .Any(next => Closes(start, next, index + 1));
        }
    }

    public bool Equals(Cycle? other) => other is not null && edges.SequenceEqual(other.edges);

    public override bool Equals(object? obj) => Equals(obj as Cycle);

    public override int GetHashCode() => edges.Aggregate(0, HashCode.Combine);

    private static bool IsAt(TraceStep step, CycleEdge edge) =>
        step.Location is not null && step.Reads == edge.Reads && step.Statement.Site == edge.From;

    private static IEnumerable<TraceStep> Following(RunGraph graph, TraceStep at, Link link)
    {
        return link switch
        {
            Link.ProgramOrder => graph.StepsOf(at.Thread, at.Index + 1),
            Link.Barrier => graph
                .BlockBarriersOf(at.Thread, at.Index)
                .Take(1)
                .Concat(graph.WarpBarriersOf(at.Thread, at.Index).Take(1))
                .SelectMany(barrier => Neighbours(barrier.Index).Where(step => RunGraph.MeetsAt(barrier, step.Thread))),
            Link.NoBarrier => Neighbours(0),
            Link.Meeting => [],
            Link.Observation => at.Writes ? RunGraph.Observers(at) : [],
            Link.Coherence => RunGraph.Successors(at),
        };

        IEnumerable<TraceStep> Neighbours(int from) =>
            graph.SignallersOf(at.Thread.Block).SelectMany(thread => graph.StepsOf(thread, from));
    }

    private void Add(TraceStep from, Link link, TraceStep to)
    {
        if (from != to)
        {
            edges.Add(new CycleEdge(from.Statement.Site, from.Reads, link, from.Thread.Block != to.Thread.Block));
        }
    }
}
