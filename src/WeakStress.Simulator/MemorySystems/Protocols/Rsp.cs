using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// Remote-scope promotion, by the corrected scheme in Table 3 of Wickerson, Batty, Beckmann and Donaldson (OOPSLA 2015).
/// Block scope stays in the L1, and a remote access flushes and invalidates every L1 instead. Each sequence runs without
/// a pause, which stands for its locks. The paper has no fences or relaxed atomics: these have only the steps that they need.
/// </summary>
internal class Rsp(Hardware hardware) : CachingSystem(hardware)
{
    public override bool PromotesScopes => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        if (!access.IsWide)
        {
            return InL1(access);
        }

        return access.Point.IsRemote ? PerformRemote(access) : PerformOnDevice(access);
    }

    /// <summary>LD INVw; FLUw ST; and FLUw INC2 INVw.</summary>
    protected virtual Datum PerformOnDevice(in MemoryAccess access)
    {
        if (access.Point.Releases)
        {
            Release(access.Port);
        }

        var seen = Instruction(access);
        if (access.Point.Acquires)
        {
            Acquire(access.Port);
        }

        return seen;
    }

    protected virtual Datum PerformRemote(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.Kind == AccessKind.Load)
        {
            // LD FLUd INVw
            var loaded = InL1(access);
            FlushAll(port);
            Acquire(port);
            return loaded;
        }

        // LK FLUd INVd ST FLUw INVd UL, or LK FLUd INVd INC2 FLUd INVd UL
        Broadcast(port);
        FlushAll(port);
        InvalidateAll(port);
        var seen = Instruction(access);
        if (access.Kind == AccessKind.Store)
        {
            Release(port);
        }
        else
        {
            FlushAll(port);
        }

        InvalidateAll(port);
        return seen;
    }

    /// <summary>LD, ST or INC2. No invalidation follows a relaxed load, so that reads the L2.</summary>
    protected Datum Instruction(in MemoryAccess access) =>
        access.Kind switch
        {
            AccessKind.Load when access.Point.Acquires => InL1(access),
            AccessKind.Store => InL1(access),
            AccessKind.Load or AccessKind.Update => InL2(access),
        };

    /// <summary>A message to every multiprocessor, and their answers.</summary>
    protected void Broadcast(Port port) =>
        port.Time += Machine.L2Latency + (Machine.Multiprocessors * Machine.ServiceCycles);

    protected void FlushAll(Port port)
    {
        Release(port);
        Broadcast(port);
        Hardware.Cost.CountFlushes(CacheCause.Remote, Machine.Multiprocessors - 1);
        port.Time += L1s.Sum(l1 => l1.Flush()) * Machine.ServiceCycles;
    }

    protected void InvalidateAll(Port port)
    {
        Acquire(port);
        Broadcast(port);
        Hardware.Cost.CountInvalidations(CacheCause.Remote, Machine.Multiprocessors - 1);
        foreach (var l1 in L1s)
        {
            l1.Invalidate();
        }
    }
}
