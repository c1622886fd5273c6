using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses.Tracing;

/// <summary>Records program order, reads-from and coherence. It takes nothing from the simulator's own happens-before.</summary>
/// <param name="traces">Those of the job's earlier launches, to which this one's is added.</param>
internal sealed class TraceAnalysis(LaunchRun launch, Func<int, Space, long, string?> nameOf, List<LaunchTrace> traces)
    : Analysis
{
    /// <summary>For all the launches of a job.</summary>
    private const int MostSteps = 1 << 17;

    /// <summary>What a launch's start stands as.</summary>
    private static readonly Primitive Start = new(PrimitiveOp.WaitForPrimary, []);

    /// <summary>A trace cannot say what mbarriers and asynchronous copies order.</summary>
    private readonly int room = launch.Kernel.HasAsynchrony ? 0 : MostSteps - traces.Sum(trace => trace.Steps.Length);
    private readonly Dictionary<SimulatedGrid, ImmutableHashSet<int>> endedAtStart = [];
    private readonly Dictionary<SimulatedGrid, ImmutableHashSet<int>> endedAtEnd = [];
    private readonly List<TraceStep> steps = [];
    private readonly Dictionary<(int? Block, long Address), Versions> locations = [];
    private readonly Dictionary<(int Thread, int Point), TraceStep> latest = [];
    private uint lastSettled;

    public override bool WatchesPlainAccesses => true;

    private bool IsFull => steps.Count >= room;

    public override void SettledAccess(in Request request, Shadow shadow, ref Cell cell)
    {
        // A wide access is told once for each of its cells.
        if (launch.Order.Now != lastSettled)
        {
            lastSettled = launch.Order.Now;
            var stores = request.Point.Kind == AccessKind.Store;
            Record(request, default, writes: stores, alters: stores);
        }
    }

    public override void Access(in WeakAccess access)
    {
        var writes = access.Written is not null;
        var putsBack = access.Request.Point.Kind == AccessKind.Update && access.Written == access.Seen;
        Record(access.Request, access.Outcome, writes, alters: writes && !putsBack);
    }

    public override void LateAccess(in Request request)
    {
        if (IsFull || !request.Point.IsUsers)
        {
            return;
        }

        // A read-modify-write is told of when it is put off, and a load when it takes a newer value.
        if (request.Point.MayBePutOff)
        {
            Issue(request);
        }
        else if (latest.GetValueOrDefault((request.Thread.Id, request.Point.Number)) is { Writes: false } load)
        {
            VersionsOf(request).Read(load, missed: 0);
        }
    }

    public override void Fence(SimulatedThread thread, int statement) =>
        Add(thread.Id, launch.Kernel.Statements[statement]);

    public override void Barrier(SimulatedBlock block) =>
        Add(block.Threads[0].Id, launch.Kernel.Statements[block.Barrier]);

    public override void WarpBarrier(SimulatedWarp warp, ulong lanes, int statement) =>
        Add(warp.FirstOf(lanes).Id, launch.Kernel.Statements[statement], lanes);

    public override void ClusterArrival(SimulatedThread thread, int statement, int phase) =>
        AddMeeting(thread.Id, launch.Kernel.Statements[statement], phase);

    public override void ClusterWaitEnded(SimulatedThread thread, int phase) =>
        AddMeeting(thread.Id, StatementOf(thread), phase);

    public override void GridStarted(SimulatedGrid grid)
    {
        var inherited = grid.Primary is null ? [] : endedAtStart[grid.Primary];
        endedAtStart[grid] = inherited.Union(grid.After.SelectMany(earlier => endedAtEnd[earlier]));
        endedAtEnd[grid] = endedAtStart[grid]
            .Add(PlaceOf(grid))
            .Union(grid.Primary is null ? [] : endedAtEnd[grid.Primary]);
        if (!endedAtStart[grid].IsEmpty && grid.Blocks > 0)
        {
            AddMeeting(launch.Order.Ids.Of(grid.FirstBlock, 0), Start, ended: endedAtStart[grid]);
        }
    }

    public override void FollowsLaunch(SimulatedThread thread, SimulatedGrid primary) =>
        AddMeeting(thread.Id, StatementOf(thread), ended: endedAtEnd[primary]);

    public override void LaunchEnded(LaunchEnd end) =>
        traces.Add(
            new LaunchTrace(
                [.. launch.Grids.Select(grid => grid.Kernel.Kernel)],
                [.. steps],
                [.. locations.Values.Select(versions => versions.Finish())],
                IsComplete: !IsFull
            )
        );

    private int PlaceOf(SimulatedGrid grid) => grid.Index - launch.Grids[0].Index;

    private unsafe Statement StatementOf(SimulatedThread thread) => launch.Kernel.Statements[thread.Frame->Statement];

    private TracedThread ThreadOf(int id)
    {
        var grid = launch.GridOf(id);
        var block = launch.Order.Ids.Block(id);
        var own = block - grid.FirstBlock;
        return new TracedThread(block, launch.Order.Ids.Index(id))
        {
            WarpLanes = grid.Kernel.Kernel.WarpLanes,
            Launch = PlaceOf(grid),
            BlockInLaunch = own,
            Device = grid.Device,
            Cluster = grid.ClusterSize > 1 ? block - (own % grid.ClusterSize) : null,
        };
    }

    private void AddMeeting(int thread, Statement statement, int phase = 0, ImmutableHashSet<int>? ended = null)
    {
        if (!IsFull)
        {
            steps.Add(new TraceStep(steps.Count, ThreadOf(thread), statement) { Phase = phase, Ended = ended });
        }
    }

    private void Add(int thread, Statement statement, ulong lanes = 0)
    {
        if (!IsFull)
        {
            steps.Add(new TraceStep(steps.Count, ThreadOf(thread), statement) { Lanes = lanes });
        }
    }

    private TraceStep Issue(in Request request)
    {
        var point = request.Point;
        if (point.IsSeqCst)
        {
            // As CUDA compiles it for PTX, which has no such access.
            Add(request.Thread.Id, new Fence(Order.SeqCst, point.Scope));
        }

        var step = new TraceStep(steps.Count, ThreadOf(request.Thread.Id), point.Statement) { Point = point };
        steps.Add(step);
        latest[(request.Thread.Id, point.Number)] = step;
        return step;
    }

    private void Record(in Request request, Outcome outcome, bool writes, bool alters)
    {
        if (IsFull || !request.Point.IsUsers)
        {
            return;
        }

        var earlier = latest.GetValueOrDefault((request.Thread.Id, request.Point.Number));
        var step = earlier is { Location: null } ? earlier : Issue(request);
        step.Writes = writes;
        step.Alters = alters;
        if (writes)
        {
            VersionsOf(request).Write(step, outcome.Passed);
        }
        else
        {
            VersionsOf(request).Read(step, outcome.Missed);
        }
    }

    private Versions VersionsOf(in Request request)
    {
        var space = request.Point.Space;
        var address = request.Address;
        int? block = space == Space.Shared ? request.Owner : null;
        if (!locations.TryGetValue((block, address), out var versions))
        {
            versions = new Versions(
                new TracedLocation(space, NameLater(nameOf, launch.GridOf(request.Thread.Id).Index, space, address))
            );
            locations[(block, address)] = versions;
        }

        return versions;
    }

    // Static, so that a trace does not keep its launch alive.
    private static Lazy<string?> NameLater(
        Func<int, Space, long, string?> nameOf,
        int launch,
        Space space,
        long address
    ) => new(() => nameOf(launch, space, address));

    /// <summary>A location's order while writes may still be put into the middle of it.</summary>
    private sealed class Versions(TracedLocation location)
    {
        private readonly List<TraceStep> writes = location.Writes;
        private readonly OrderedDictionary<TraceStep, TraceStep?> sources = [];

        public void Write(TraceStep step, int passed)
        {
            step.Location = location;
            writes.Insert(Math.Max(0, writes.Count - passed), step);
        }

        public void Read(TraceStep step, int missed)
        {
            step.Location = location;
            sources[step] = missed < writes.Count ? writes[^(missed + 1)] : null;
        }

        public TracedLocation Finish()
        {
            foreach (var (index, write) in writes.Index())
            {
                write.Version = index + 1;
            }

            foreach (var (read, source) in sources)
            {
                read.Version = source?.Version ?? 0;
            }

            // The sort is stable, so a write stays before its reads.
            foreach (var access in writes.Concat(sources.Keys).OrderBy(access => access.Version))
            {
                access.Place = location.Accesses.Count;
                location.Accesses.Add(access);
            }

            return location;
        }
    }
}
