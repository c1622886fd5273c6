using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// The first scheme for remote-scope promotion, which is wrong in two ways. An acquire invalidates before it reads, so old
/// data can come back in between. And a remote store flushes no other L1, so an increment that lingers there overwrites it.
/// </summary>
internal sealed class RspOriginal(Hardware hardware) : Rsp(hardware)
{
    /// <summary>INVw LD; FLUw ST; and FLUw INVw INC2.</summary>
    protected override Datum PerformOnDevice(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.Point.Releases)
        {
            Release(port);
        }

        // Other threads run between two instructions. So the invalidation is dated just after the thread's last one.
        if (access.Point.Acquires)
        {
            Hardware.Cost.CountInvalidations(CacheCause.Synchronisation);
            L1Of(port).InvalidateAsOf(port.LastStamp);
        }

        return Instruction(access);
    }

    /// <summary>[FLUd INVw LD]; [FLUw ST INVd]; and LK [FLUd INVw INC2 INVd] UL, where the brackets lock the L2's line.</summary>
    protected override Datum PerformRemote(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.Kind == AccessKind.Update)
        {
            Broadcast(port);
        }

        if (access.Kind == AccessKind.Store)
        {
            Release(port);
        }
        else
        {
            FlushAll(port);
            Acquire(port);
        }

        var seen = Instruction(access);
        if (access.Kind != AccessKind.Load)
        {
            InvalidateAll(port);
        }

        return seen;
    }
}
