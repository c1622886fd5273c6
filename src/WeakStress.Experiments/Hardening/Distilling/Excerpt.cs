using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>The few accesses and barriers of a run that a conflict and its routes need, with the conflict turned round.</summary>
internal sealed class Excerpt
{
    private readonly HashSet<TraceStep> standIns = [];
    private readonly TraceStep? reduction;

    public Excerpt(Conflict conflict, IReadOnlyCollection<Hop> hops)
    {
        Conflict = conflict;
        var accesses = hops.SelectMany(hop => hop.Orderers.Add(hop.Exit).Add(hop.Entry))
            .Prepend(conflict.Second)
            .Prepend(conflict.First)
            .Where(step => step.Location is not null)
            .Distinct();
        Locations = [.. accesses.GroupBy(access => access.Location).Select(location => Arrange([.. location]))];

        // An update of the data whose result is dropped must acquire nothing, since a compiler may make it a red or a store.
        var dropped = new[] { conflict.First, conflict.Second }.Where(DropsResult).ToList();
        reduction = dropped.Find(update => update.Point!.Op is not (AtomicOp.Exchange or AtomicOp.CompareExchange));
        standIns.UnionWith(dropped.Where(update => update != reduction));

        Meetings =
        [
            .. hops.Where(hop => hop.Kind == HopKind.Meeting)
                .DistinctBy(hop => (hop.Sender, hop.Exit, hop.Receiver, hop.Entry)),
        ];
        var meetings = hops.Where(hop => hop.Kind is HopKind.Barrier or HopKind.Meeting)
            .SelectMany(hop => new[] { (hop.Sender, hop.Exit), (hop.Receiver, hop.Entry) });
        Threads =
        [
            .. Locations
                .SelectMany(location => location)
                .Select(access => (Thread: access.Thread, Step: access))
                .Concat(meetings)
                .Distinct()
                .OrderBy(each => each.Item2.Index)
                .GroupBy(each => each.Item1, each => each.Item2),
        ];
    }

    public Conflict Conflict { get; }

    public ImmutableArray<Hop> Meetings { get; }

    /// <summary>The accesses to each, in the order of the outcome. One that reads sees the last write before it.</summary>
    public ImmutableArray<List<TraceStep>> Locations { get; }

    /// <summary>The accesses and barriers of each, in program order.</summary>
    public ImmutableArray<IGrouping<TracedThread, TraceStep>> Threads { get; }

    /// <summary>False too for a read-modify-write that is taken as a store of its value.</summary>
    public bool Reads(TraceStep access) => access.Reads && !standIns.Contains(access);

    public bool IsReduction(TraceStep access) => access == reduction || access.Point!.IsReduction;

    private static bool DropsResult(TraceStep access) =>
        access is { Reads: true, Writes: true, Point: { Use: ValueUse.Dropped, Acquires: false } };

    private List<TraceStep> Arrange(List<TraceStep> accesses)
    {
        var (_, first, second) = Conflict;
        var moved = first.Writes ? second : first;
        List<TraceStep> arranged = [];
        foreach (var access in accesses.Where(access => access != moved).OrderBy(access => access.Place))
        {
            if (access.Reads && arranged.Count > 0)
            {
                KeepSourceOf(access, arranged, moved);
            }

            arranged.Add(access);
        }

        if (accesses.Contains(moved))
        {
            arranged.Insert(first.Writes ? arranged.IndexOf(first) : arranged.IndexOf(second) + 1, moved);
        }

        return arranged;
    }

    // A chain of read-modify-writes can be left out, since it hands on all that its first write does. No other write can.
    private void KeepSourceOf(TraceStep read, List<TraceStep> arranged, TraceStep moved)
    {
        var previous = arranged[^1];
        var source = read.Location!.Accesses[previous.Place..read.Place].FindLast(access => access.Writes);
        if (source is null || source == previous || source == moved)
        {
            return;
        }

        var lastWrite = arranged.FindLast(access => access.Writes);
        var isChained = lastWrite is not null && RunGraph.Observers(lastWrite).Contains(source);
        var seesLastWrite = lastWrite is null || (isChained && RunGraph.AreMorallyStrong(lastWrite, read));
        if (seesLastWrite && (previous.Writes || read.Writes))
        {
            return;
        }

        arranged.Add(source);
        if (!isChained)
        {
            standIns.Add(source);
        }
    }
}
