using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>A launch's trace, indexed for walks along program order, barriers and reads-from.</summary>
internal sealed class RunGraph
{
    private readonly Dictionary<TracedThread, List<TraceStep>> byThread = [];
    private readonly Dictionary<int, List<TraceStep>> barriers = [];
    private readonly Dictionary<(int Block, int Warp), List<TraceStep>> warpBarriers = [];
    private readonly Dictionary<TracedThread, List<TraceStep>> meetings = [];
    private readonly Dictionary<int, TraceStep> starts = [];
    private readonly ILookup<int, TracedThread> signallers;

    public RunGraph(LaunchTrace trace)
    {
        Trace = trace;
        foreach (var step in trace.Steps)
        {
            if (step.Statement is Barrier)
            {
                Append(barriers, step.Thread.Block, step);
            }
            else if (step.Statement is WarpStatement)
            {
                Append(warpBarriers, (step.Thread.Block, step.Thread.Warp), step);
            }
            else if (step is { Ended: not null, Statement.Site: null })
            {
                starts[step.Thread.Launch] = step;
            }
            else if (step.Statement is Primitive)
            {
                Append(meetings, step.Thread, step);
            }
            else if (step.Statement is Fence || step.Location is not null)
            {
                Append(byThread, step.Thread, step);
            }
        }

        signallers = byThread
            .Where(thread =>
                thread.Value.Exists(step =>
                    step.Point is { IsAtomic: true } || (step.Statement is Fence && meetings.ContainsKey(thread.Key))
                )
            )
            .ToLookup(thread => thread.Key.Block, thread => thread.Key);
    }

    public LaunchTrace Trace { get; }

    /// <summary>PTX's term: two accesses of one thread, or atomics whose scopes hold each other's thread.</summary>
    public static bool AreMorallyStrong(TraceStep one, TraceStep other)
    {
        var distance = one.Thread.DistanceTo(other.Thread);
        return one.Thread == other.Thread || (Reaches(one.Point!.Statement) && Reaches(other.Point!.Statement));

        bool Reaches(MemoryStatement access) => access.Access.IsAtomic && access.Access.Scope >= distance;
    }

    /// <summary>The reads that see a write, directly or through a chain of read-modify-writes.</summary>
    public static IEnumerable<TraceStep> Observers(TraceStep write)
    {
        var accesses = write.Location!.Accesses;
        for (var place = write.Place + 1; place < accesses.Count; place++)
        {
            var next = accesses[place];
            var observes = next.Reads && AreMorallyStrong(write, next);
            if (observes)
            {
                yield return next;
            }

            if (next.Writes && !observes)
            {
                yield break;
            }

            write = next.Writes ? next : write;
        }
    }

    /// <summary>The accesses that coherence and reads-from put after this one, the nearest first.</summary>
    public static IEnumerable<TraceStep> Successors(TraceStep access)
    {
        var location = access.Location!;
        var nextWrite = location.Writes.ElementAtOrDefault(access.Version)?.Place ?? location.Accesses.Count;
        return location.Accesses.Skip(access.Writes ? access.Place + 1 : nextWrite);
    }

    /// <summary>A thread's accesses and fences, from an index of the trace on.</summary>
    public IEnumerable<TraceStep> StepsOf(TracedThread thread, int from) =>
        From(byThread.GetValueOrDefault(thread), from);

    public IEnumerable<TraceStep> BlockBarriersOf(TracedThread thread, int from) =>
        From(barriers.GetValueOrDefault(thread.Block), from);

    public IEnumerable<TraceStep> WarpBarriersOf(TracedThread thread, int from) =>
        From(warpBarriers.GetValueOrDefault((thread.Block, thread.Warp)), from)
            .Where(barrier => MeetsAt(barrier, thread));

    public static bool MeetsAt(TraceStep barrier, TracedThread thread) =>
        barrier.Statement is Barrier
            ? barrier.Thread.Block == thread.Block
            : barrier.Thread.DistanceTo(thread) == Scope.Subgroup
                && (barrier.Lanes & (1UL << (thread.Index % thread.WarpLanes))) != 0;

    /// <summary>A thread's arrivals and waits at its cluster's barrier, and its waits for its primary.</summary>
    public IEnumerable<TraceStep> MeetingsOf(TracedThread thread, int from) =>
        From(meetings.GetValueOrDefault(thread), from);

    /// <summary>The steps from which on the thread follows all that some other launches did.</summary>
    public IEnumerable<TraceStep> LaunchWaitsOf(TracedThread thread) =>
        MeetingsOf(thread, 0)
            .Prepend(starts.GetValueOrDefault(thread.Launch))
            .OfType<TraceStep>()
            .Where(step => step.Ended is not null);

    public IEnumerable<TracedThread> Signallers => signallers.SelectMany(block => block);

    /// <summary>The threads of a block that make an atomic access, or that fence and arrive. The others pass nothing on to another block.</summary>
    public IEnumerable<TracedThread> SignallersOf(int block) => signallers[block];

    private static IEnumerable<TraceStep> From(List<TraceStep>? steps, int from)
    {
        if (steps is null)
        {
            return [];
        }

        var low = 0;
        for (var high = steps.Count; low < high; )
        {
            var middle = (low + high) / 2;
            if (steps[middle].Index < from)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return steps.Skip(low);
    }

    private static void Append<TKey>(Dictionary<TKey, List<TraceStep>> lists, TKey key, TraceStep step)
        where TKey : notnull
    {
        if (!lists.TryGetValue(key, out var list))
        {
            list = [];
            lists[key] = list;
        }

        list.Add(step);
    }
}
