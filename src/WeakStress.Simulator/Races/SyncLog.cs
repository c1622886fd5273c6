using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Races;

internal enum SyncKind : byte
{
    Access,
    Fence,
    Barrier,
    WarpBarrier,
}

/// <param name="By">Its point is the number of a statement, unless it is an access.</param>
/// <param name="Place">An access's address, or a warp barrier's lanes.</param>
/// <param name="Source">The write that an access read.</param>
internal readonly record struct SyncEvent(
    SyncKind Kind,
    Mark By,
    int Place = 0,
    Mark Source = default,
    bool Writes = false
);

/// <summary>The latest steps of a launch by which threads may have heard from each other, in order of time. Only explanations read it.</summary>
internal sealed class SyncLog
{
    private const int MostEvents = 1 << 19;

    private readonly List<SyncEvent> events = [];
    private HappensBefore order = null!;

    public void Begin(HappensBefore launchOrder)
    {
        order = launchOrder;
        events.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Access(SimulatedThread thread, AccessPoint point, int address, Mark source, bool writes)
    {
        if (point.IsAtomic || point.IsSpin)
        {
            Add(
                new SyncEvent(
                    SyncKind.Access,
                    new Mark(order.Now, thread.Id, point.Number),
                    point.Space == Space.Global ? address : ~address,
                    source,
                    writes
                )
            );
        }
    }

    public void Add(SyncKind kind, SimulatedThread thread, int statement, uint lanes = 0) =>
        Add(new SyncEvent(kind, new Mark(order.Now, thread.Id, statement), (int)lanes));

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
            .Where(read => read.Source.Time > time && !points[read.Source.Point].IsAtomic)
            .DistinctBy(read => read.Source)
            .Select(read => new SyncEvent(SyncKind.Access, read.Source, read.Place, Writes: true))
            .ToList();
        return plainStores.Count == 0 ? later : later.Concat(plainStores).OrderBy(each => each.By.Time);
    }

    private void Add(in SyncEvent next)
    {
        if (events.Count == MostEvents)
        {
            events.RemoveRange(0, MostEvents / 2);
        }

        events.Add(next);
    }
}
