using System.Runtime.CompilerServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// Lazy release consistency, by Alsop, Orr, Beckmann and Wood (MICRO 2016). Each line with an atomic variable has one owner.
/// An L1 is invalidated when it gains such a line, and flushed when it loses one, so scopes and orders change nothing.
/// An owned line has one copy, which is kept in the L2 here.
/// </summary>
internal sealed class Hlrc(Hardware hardware) : CachingSystem(hardware)
{
    /// <summary>The address of the variable that fences update. No program has it.</summary>
    private const long FenceVariable = long.MaxValue;

    private readonly Dictionary<long, Cache> owners = [];

    /// <summary>For each L1, the lines that it owns.</summary>
    private readonly Dictionary<Cache, HashSet<long>> owned = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        if (access.IsAtomic)
        {
            Own(access.Port, access.Address);
            L1Of(access.Port).Evict(access.Address);
            return Hardware.L2.Perform(access);
        }

        return owners.ContainsKey(Line.NumberOf(access.Address)) ? InL2(access) : InL1(access);
    }

    // Every atomic releases and acquires already. Only the order among seq_cst fences needs more.
    public override void Fence(Port port, Order order, Scope scope)
    {
        if (order == Order.SeqCst && scope > Scope.Cluster)
        {
            Own(port, FenceVariable);
        }
    }

    private void Own(Port port, long address)
    {
        var l1 = L1Of(port);
        var line = Line.NumberOf(address);
        var owner = owners.GetValueOrDefault(line);
        if (owner == l1)
        {
            port.Time += Machine.L1Latency;
            return;
        }

        Hardware.Partitions.RoundTrip(port, address, writes: true);
        if (owner is not null)
        {
            port.Time += Machine.L2Latency;
            Disown(port, owner, line);
        }

        var lines = owned.GetValueOrDefault(l1) ?? (owned[l1] = []);
        if (lines.Count == l1.Size)
        {
            Disown(port, l1, lines.First());
        }

        lines.Add(line);
        owners[line] = l1;
        Invalidate(l1, CacheCause.Ownership);
    }

    private void Disown(Port port, Cache owner, long line)
    {
        Flush(port, owner, CacheCause.Ownership);
        owned[owner].Remove(line);
        owners.Remove(line);
    }
}
