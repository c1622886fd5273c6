using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>
/// What the machines with an L1 for each multiprocessor share: the steps that their protocols are written in. Unless one says
/// otherwise, a release beyond the L1 flushes it, an acquire invalidates it, and so do the end and the start of a kernel.
/// </summary>
internal abstract class CachingSystem(Hardware hardware, int gpus = 1) : MemorySystem
{
    /// <summary>Before one write in so many, the other caches fetch its line.</summary>
    private const int PrefetchOdds = 4;

    /// <summary>So that they cost a long launch nothing.</summary>
    private const int MostPrefetches = 1024;

    private readonly Cache?[] l1s = new Cache?[gpus * hardware.Parameters.Multiprocessors];
    private readonly List<Cache> used = [];
    private int prefetches;

    protected Hardware Hardware { get; } = hardware;

    protected MachineParameters Machine { get; } = hardware.Parameters;

    /// <summary>Those that some block has used.</summary>
    protected IReadOnlyList<Cache> L1s => used;

    public override void Fence(Port port, Order order, Scope scope)
    {
        port.Time += Machine.L1Latency;
        if (scope > Scope.Cluster && order.Releases())
        {
            Release(port);
        }

        if (scope > Scope.Cluster && order.Acquires())
        {
            Acquire(port);
        }
    }

    public override void StartKernel()
    {
        used.ForEach(l1 => l1.Invalidate());
        Hardware.Cost.CountInvalidations(CacheCause.Kernel, Machine.Multiprocessors);
    }

    public override void EndKernel()
    {
        used.ForEach(l1 => l1.Flush());
        Hardware.Cost.CountFlushes(CacheCause.Kernel, Machine.Multiprocessors);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Cache L1Of(Port port) => l1s[IndexOf(port)] ?? AddL1(port);

    protected virtual ILevel BelowL1Of(Port port) => Hardware.L2;

    /// <summary>Charges a thread for a line that its L1 lacks.</summary>
    protected virtual void Miss(Port port, long address) => Hardware.Partitions.RoundTrip(port, address, writes: false);

    /// <summary>Sends on a store that makes a line dirty.</summary>
    /// <returns>When the level below has it, unless a flush comes first.</returns>
    protected virtual long Post(Port port, long address)
    {
        Hardware.Partitions.Enqueue(address, writes: true);
        if (Hardware.IsMeasured)
        {
            return port.Time + (2 * Machine.L2Latency);
        }

        // A cache may fetch any line at any time, and this is the worst time.
        if (prefetches < MostPrefetches && Hardware.Pick(PrefetchOdds) == 0)
        {
            prefetches++;
            foreach (var other in used)
            {
                if (other != L1Of(port) && other.Find(address) is null)
                {
                    other.Fetch(address);
                }
            }
        }

        return port.Time + Hardware.Pick(4 * Machine.L2Latency);
    }

    protected virtual void Release(Port port) => Flush(port, L1Of(port), CacheCause.Synchronisation);

    protected void Acquire(Port port) => Invalidate(L1Of(port), CacheCause.Synchronisation);

    /// <summary>The thread waits for it.</summary>
    protected void Flush(Port port, Cache l1, CacheCause cause)
    {
        Hardware.Cost.CountFlushes(cause);
        var lines = l1.Flush();
        port.Time += lines == 0 ? 1 : Machine.L2Latency + (lines * Machine.ServiceCycles);
    }

    protected void Invalidate(Cache l1, CacheCause cause)
    {
        Hardware.Cost.CountInvalidations(cause);
        l1.Invalidate();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected Datum InL1(in MemoryAccess access)
    {
        var port = access.Port;
        var l1 = L1Of(port);
        var seen = access.Kind == AccessKind.Store ? default : LineFor(access, l1).Read(access.Address, access.Bytes);
        if (access.Kind != AccessKind.Load && access.Written(seen.Bits) is { } written)
        {
            var dueAt = l1.IsDirty(access.Address) ? 0 : Post(port, access.Address);
            l1.Store(access.Address, access.Bytes, written, dueAt);
        }

        return seen;
    }

    /// <summary>The thread's own copy of the line goes first, so that it never sees an older value afterwards.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected Datum InL2(in MemoryAccess access)
    {
        L1Of(access.Port).Evict(access.Address);
        Hardware.Partitions.RoundTrip(access.Port, access.Address, writes: access.Kind != AccessKind.Load);
        return Hardware.L2.Perform(access);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected bool HasBeenPolledForLong(in MemoryAccess access, CachedLine line) =>
        access.Polls && Hardware.Timeline.Now - (line.PolledSince ??= Hardware.Timeline.Now) > Hardware.PollLifetime;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int IndexOf(Port port) =>
        gpus == 1 ? port.Multiprocessor : (port.Gpu * Machine.Multiprocessors) + port.Multiprocessor;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private CachedLine LineFor(in MemoryAccess access, Cache l1)
    {
        if (l1.Find(access.Address, access.Bytes) is not { } line)
        {
            Miss(access.Port, access.Address);
            return l1.Fetch(access.Address);
        }

        // That refresh only keeps the promise that every store is seen in the end, so it is not charged.
        access.Port.Time += Machine.L1Latency;
        return HasBeenPolledForLong(access, line) ? l1.Fetch(access.Address) : line;
    }

    private Cache AddL1(Port port)
    {
        var l1 = Hardware.TakeCache(Machine.L1Bytes, BelowL1Of(port));
        used.Add(l1);
        return l1s[IndexOf(port)] = l1;
    }
}
