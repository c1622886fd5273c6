using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// A GPU of the usual kind. Plain loads hit in an L1 that nothing keeps coherent, stores write through, and atomics go to
/// the L2. A request that its partition's queue takes is in order from then on. One that finds the queue full is sent again
/// later, and meanwhile its thread's next accesses pass it. So a program is weak where its own addresses are congested.
/// </summary>
internal sealed class Gpu(Hardware hardware) : CachingSystem(hardware)
{
    private int requestsBeforeRetry = DrawRequestsBeforeRetry(hardware);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.IsWide && access.Point.Releases)
        {
            Release(port);
        }

        // Plain stores to a dirty line are combined. Every other store is a request of its own.
        if (access.Kind == AccessKind.Store && access.Point.IsPoll && L1Of(port).IsDirty(access.Address))
        {
            Send(port, access.Address, port.Time);
        }

        var seen = GoesToL2(access) ? InL2(access) : InL1(access);
        if (access.IsWide && access.Point.Acquires)
        {
            Acquire(port);
        }

        return seen;
    }

    public override long? Postpone(in MemoryAccess read)
    {
        var hits = !GoesToL2(read) && L1Of(read.Port).Find(read.Address, read.Bytes) is not null;
        var delay = hits ? 0 : DelayOf(read.Address);
        return delay == 0 ? null : read.Port.Time + delay;
    }

    protected override long Post(Port port, long address)
    {
        var dueAt = port.Time + DelayOf(address);
        Send(port, address, dueAt);
        return dueAt;
    }

    // It waits for every store of its multiprocessor, since it may have read some of them.
    protected override void Release(Port port)
    {
        var l1 = L1Of(port);
        Hardware.Cost.CountFlushes(CacheCause.Synchronisation);
        l1.Flush();
        port.WaitUntil(l1.AcknowledgedAt);
    }

    private static bool GoesToL2(in MemoryAccess access) =>
        access.Kind == AccessKind.Update || (access.Kind == AccessKind.Load && access.IsWide);

    private static int DrawRequestsBeforeRetry(Hardware hardware) =>
        hardware.Parameters.RetryOdds == 0 ? int.MaxValue : hardware.Pick((2 * hardware.Parameters.RetryOdds) - 1);

    private void Send(Port port, long address, long dueAt)
    {
        var served = Hardware.Partitions.Post(port, address);
        var l1 = L1Of(port);
        l1.AcknowledgedAt = Math.Max(l1.AcknowledgedAt, Math.Max(served, dueAt) + Machine.L2Latency);
    }

    /// <summary>Those that wait outside a queue get in in no order, and on average once all before them have.</summary>
    private int DelayOf(long address)
    {
        var longest = 2 * Hardware.Partitions.Overflow(address);
        if (requestsBeforeRetry-- == 0)
        {
            requestsBeforeRetry = DrawRequestsBeforeRetry(Hardware);
            longest += 4 * Machine.L2Latency;
        }

        return longest == 0 ? 0 : Hardware.Pick((int)Math.Min(longest, int.MaxValue));
    }
}
