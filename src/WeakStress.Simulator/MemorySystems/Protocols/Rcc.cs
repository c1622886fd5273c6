using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// Relativistic cache coherence, from Ren's thesis (2020): sequential consistency in logical time. A copy has a lease, and a
/// store is dated after every lease on its line, so nobody waits for readers and nothing is flushed. The weak variant dates
/// loads and stores by two clocks, which only fences bring together, and does not wait for its stores.
/// </summary>
internal sealed class Rcc(Hardware hardware) : CachingSystem(hardware)
{
    private const int LeaseAfterWrite = 8;

    private readonly Clocks[] clocks = new Clocks[hardware.Parameters.Multiprocessors];
    private readonly Dictionary<long, Dates> dates = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.IsWide && access.Point.Releases)
        {
            Release(port);
        }

        var seen = access.Kind == AccessKind.Load ? Load(access) : Write(access);
        if (!Machine.IsWeak || (access.IsWide && access.Point.Acquires))
        {
            Join(port);
        }

        return seen;
    }

    public override void Fence(Port port, Order order, Scope scope)
    {
        if (scope > Scope.Cluster)
        {
            Release(port);
        }
    }

    public override void StartKernel()
    {
        var latest = clocks.Max(clock => Math.Max(clock.OfLoads, clock.OfStores));
        Array.Fill(clocks, new Clocks { OfLoads = latest, OfStores = latest });
    }

    public override void EndKernel() { }

    protected override void Release(Port port)
    {
        port.WaitUntil(L1Of(port).AcknowledgedAt);
        Join(port);
    }

    private void Join(Port port)
    {
        ref var clock = ref clocks[port.Multiprocessor];
        clock.OfLoads = clock.OfStores = Math.Max(clock.OfLoads, clock.OfStores);
    }

    private ref Dates DatesOf(long address)
    {
        ref var line = ref CollectionsMarshal.GetValueRefOrAddDefault(dates, Line.NumberOf(address), out var exists);
        line.Lease = exists ? line.Lease : Machine.Lease;
        return ref line;
    }

    private Datum Load(in MemoryAccess access)
    {
        var port = access.Port;
        var l1 = L1Of(port);
        ref var now = ref clocks[port.Multiprocessor].OfLoads;
        if (l1.Find(access.Address) is { } copy)
        {
            // A thread that only reads would never move its clock.
            if (HasBeenPolledForLong(access, copy) && DatesOf(access.Address).Written > copy.Lease)
            {
                now = Math.Max(now, copy.Lease + 1);
            }

            if (now <= copy.Lease)
            {
                port.Time += Machine.L1Latency;
                return copy.Read(access.Address, access.Bytes);
            }

            Hardware.Cost.CountInvalidations(CacheCause.Lease);
            ref var renewed = ref DatesOf(access.Address);
            renewed.Lease = renewed.Written > copy.Lease ? renewed.Lease : Math.Min(2 * renewed.Lease, Machine.Lease);
        }

        ref var line = ref DatesOf(access.Address);
        now = Math.Max(now, line.Written);
        line.Expires = Math.Max(line.Expires, now + line.Lease);
        Miss(port, access.Address);
        var fetched = l1.Fetch(access.Address);
        fetched.Lease = line.Expires;
        return fetched.Read(access.Address, access.Bytes);
    }

    private Datum Write(in MemoryAccess access)
    {
        var port = access.Port;
        ref var clock = ref clocks[port.Multiprocessor];
        ref var line = ref DatesOf(access.Address);
        line.Written = Math.Max(Math.Max(clock.OfStores, line.Written), line.Expires + 1);
        line.Lease = LeaseAfterWrite;
        clock.OfStores = line.Written;

        var issued = port.Time;
        var seen = InL2(access);
        if (Machine.IsWeak && access.Kind == AccessKind.Store)
        {
            var l1 = L1Of(port);
            l1.AcknowledgedAt = Math.Max(l1.AcknowledgedAt, port.Time);
            port.Time = issued;
        }

        return seen;
    }

    private struct Clocks
    {
        public long OfLoads;
        public long OfStores;
    }

    /// <summary>What the L2 knows of a line: when it was last written, when its last lease ends, and the length of the next.</summary>
    private struct Dates
    {
        public long Written;
        public long Expires;
        public int Lease;
    }
}
