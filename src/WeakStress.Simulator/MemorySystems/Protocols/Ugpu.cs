using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// Sorensen's Utah GPU model. It has no caches: each thread has a view of memory, shared memory included. A block fence
/// distributes modified values within the block, and a device fence to all. Two loads of one address may pass each other.
/// The paper has neither branches nor read-modify-writes. Here no load passes one that decides a branch, and an update sees all writes.
/// </summary>
internal sealed class Ugpu(Hardware hardware) : MemorySystem
{
    /// <summary>One read in so many waits in its address's queue, while later stores leave theirs.</summary>
    private const int OddsOfLateRead = 4;

    /// <summary>After so many in a launch, a plain store reaches every thread at once, which is far cheaper to simulate.</summary>
    private const int MostSlowPlainStores = 1 << 14;

    private readonly ThreadViews views = new(hardware);

    /// <summary>By thread: what a load would have read just before its last, if that was a load too.</summary>
    private readonly Dictionary<int, (long Address, int Bytes, long Stamp, Datum Older)> passable = [];

    private long plainStores;

    public override bool HoldsSharedMemory => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.Point.Releases)
        {
            Fence(port, Order.Release, access.Scope);
        }

        if (access.Kind == AccessKind.Store && !access.Point.IsPoll && ++plainStores > MostSlowPlainStores)
        {
            return views.Update(access);
        }

        if (access.Kind == AccessKind.Store)
        {
            views.Store(access);
            return default;
        }

        var machine = hardware.Parameters;
        port.Time += access.Point.Space == Space.Shared ? machine.L1Latency : machine.L2Latency;
        return access.Kind == AccessKind.Load ? Load(access) : views.Update(access);
    }

    public override void Fence(Port port, Order order, Scope scope)
    {
        var isWide = scope > Scope.Cluster;
        port.Time += isWide ? hardware.Parameters.L2Latency : hardware.Parameters.L1Latency;
        views.Distribute(port, toAll: isWide);
        hardware.Cost.CountFlushes(CacheCause.Synchronisation, isWide ? 1 : 0);
    }

    public override void Meet(Port port)
    {
        views.Distribute(port, toAll: false);
        passable.Clear();
    }

    public override long? Postpone(in MemoryAccess read) =>
        !hardware.IsMeasured && hardware.Pick(OddsOfLateRead) == 0
            ? read.Port.Time + hardware.Pick(4 * hardware.Parameters.L2Latency)
            : null;

    public override void StartKernel() => passable.Clear();

    public override void EndKernel()
    {
        views.DistributeAll();
        hardware.Cost.CountFlushes(CacheCause.Kernel, hardware.Parameters.Multiprocessors);
    }

    private Datum Load(in MemoryAccess load)
    {
        var port = load.Port;
        var (seen, older) = views.Load(load);
        if (!load.Point.IsPoll || hardware.IsMeasured)
        {
            return seen;
        }

        // The stamp tells that the thread has made no access or fence since.
        var follows =
            passable.Remove(port.Thread, out var last)
            && (last.Address, last.Bytes) == (load.Address, load.Bytes)
            && last.Stamp + 1 == port.LastStamp;
        if (follows && hardware.Pick(2) == 0)
        {
            return last.Older;
        }

        if (older is not null && load.Point is { Acquires: false, Use: <= ValueUse.Data })
        {
            passable[port.Thread] = (load.Address, load.Bytes, hardware.Timeline.Stamp(), older.Value);
        }

        return seen;
    }
}
