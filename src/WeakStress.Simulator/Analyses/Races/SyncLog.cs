using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Analyses.Races;

internal enum SyncKind : byte
{
    Access,
    Fence,
    Barrier,
    WarpBarrier,
    LaunchStart,
    WaitForPrimary,
    ClusterArrival,
    ClusterWait,
    Arrival,
    Passage,
    AgentStarted,
    AgentAwaited,
}

/// <param name="By">Its point is the number of a statement, unless it is an access.</param>
/// <param name="Place">An access's address, a warp barrier's lanes, a meeting or phase, an agent, or a launch's place among those that run together.</param>
/// <param name="Source">The write that an access read.</param>
internal readonly record struct SyncEvent(
    SyncKind Kind,
    Mark By,
    long Place = 0,
    Mark Source = default,
    bool Writes = false
);

/// <summary>
/// The latest steps of a launch by which threads may have heard from each other, in order of time. Only explanations
/// read it. One instance serves launch after launch, since it grows large.
/// </summary>
internal sealed class SyncLog : Analysis
{
    private const int MostEvents = 1 << 19;

    private readonly List<SyncEvent> events = [];
    private HappensBefore order = null!;
    private int firstLaunch;

    public void Begin(LaunchRun launch)
    {
        order = launch.Order;
        firstLaunch = launch.Grids[0].Index;
        events.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Access(in WeakAccess access)
    {
        var (thread, point, _, _, _) = access.Request;
        if (point.IsAtomic || point.IsSpin)
        {
            var place = point.Space == Space.Global ? access.Request.Word : ~access.Request.Word;
            Add(
                new SyncEvent(
                    SyncKind.Access,
                    new Mark(order.Now, thread.Id, point.Number),
                    place,
                    access.Source,
                    access.Written is not null
                )
            );
        }
    }

    public override void Fence(SimulatedThread thread, int statement) =>
        Add(new SyncEvent(SyncKind.Fence, new Mark(order.Now, thread.Id, statement)));

    public override void Barrier(SimulatedBlock block) =>
        Add(new SyncEvent(SyncKind.Barrier, new Mark(order.Now, block.Threads[0].Id, block.Barrier)));

    public override void WarpBarrier(SimulatedWarp warp, ulong lanes, int statement) =>
        Add(new SyncEvent(SyncKind.WarpBarrier, new Mark(order.Now, warp.FirstOf(lanes).Id, statement), (long)lanes));

    public override void GridStarted(SimulatedGrid grid)
    {
        if (grid.After.Count > 0 || grid.Primary is not null)
        {
            Add(
                new SyncEvent(
                    SyncKind.LaunchStart,
                    new Mark(order.Now, order.Ids.Of(grid.FirstBlock, 0), 0),
                    grid.Index - firstLaunch
                )
            );
        }
    }

    public override void FollowsLaunch(SimulatedThread thread, SimulatedGrid primary) =>
        Add(new SyncEvent(SyncKind.WaitForPrimary, new Mark(order.Now, thread.Id, 0)));

    public override void ClusterArrival(SimulatedThread thread, int statement, int phase) =>
        Add(new SyncEvent(SyncKind.ClusterArrival, new Mark(order.Now, thread.Id, statement), phase));

    public override void ClusterWaitEnded(SimulatedThread thread, int phase) =>
        Add(new SyncEvent(SyncKind.ClusterWait, new Mark(order.Now, thread.Id, 0), phase));

    public override void Arrival(int thread, AccessPoint? point, long meeting) =>
        Add(
            new SyncEvent(
                SyncKind.Arrival,
                new Mark(order.Now, thread, point?.Number ?? 0),
                meeting,
                Writes: point is not null
            )
        );

    public override void Passage(int thread, AccessPoint point, long meeting) =>
        Add(new SyncEvent(SyncKind.Passage, new Mark(order.Now, thread, point.Number), meeting));

    public override void AgentStarted(SimulatedThread thread, int agent) =>
        Add(new SyncEvent(SyncKind.AgentStarted, new Mark(order.Now, thread.Id, 0), agent));

    public override void AgentAwaited(SimulatedThread thread, int agent, uint time) =>
        Add(
            new SyncEvent(SyncKind.AgentAwaited, new Mark(order.Now + 1, thread.Id, 0), agent, new Mark(time, agent, 0))
        );

    /// <summary>The events before a time, latest first.</summary>
    public IEnumerable<SyncEvent> Before(uint time)
    {
        for (var index = events.Count - 1; index >= 0; index--)
        {
            if (events[index].By.Time < time)
            {
                yield return events[index];
            }
        }
    }

    /// <summary>The events after a time. Plain stores are too many to log, so those that a logged read saw are put in from that read.</summary>
    public IEnumerable<SyncEvent> After(uint time, AccessPoint[] points)
    {
        var start = events.Count;
        while (start > 0 && events[start - 1].By.Time > time)
        {
            start--;
        }

        var later = events[start..];
        var plainStores = later
            .Where(read =>
                read.Kind == SyncKind.Access && read.Source.Time > time && !points[read.Source.Point].IsAtomic
            )
            .DistinctBy(read => read.Source)
            .Select(read => new SyncEvent(SyncKind.Access, read.Source, read.Place, Writes: true))
            .ToList();
        return plainStores.Count == 0 ? later : later.Concat(plainStores).OrderBy(each => each.By.Time);
    }

    public void Add(in SyncEvent next)
    {
        if (events.Count == MostEvents)
        {
            events.RemoveRange(0, MostEvents / 2);
        }

        events.Add(next);
    }
}
