using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// Hierarchical coherence among GPUs, from Ren's thesis (2020). Each address has a home in the L2 of every GPU, and one
/// in the system. An atomic goes to the home of its scope. A write that reaches the system's home invalidates the other GPUs'
/// copies, and nobody waits for that but a release at system scope. So an acquire invalidates only the L1.
/// </summary>
internal sealed class Hmg(Hardware hardware) : CachingSystem(hardware, hardware.Parameters.Gpus)
{
    private const int PageBits = 12;
    private const int BytesOfGpuCache = 1 << 20;

    private readonly GpuHome?[] homes = new GpuHome?[hardware.Parameters.Gpus];
    private readonly HashSet<Invalidation> underWay = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.IsWide && access.Point.Releases)
        {
            Fence(port, Order.Release, access.Scope);
        }

        var seen = access.IsWide && access.Kind != AccessKind.Store ? AtHome(access) : InL1(access);
        if (access.IsWide && access.Point.Acquires)
        {
            Acquire(port);
        }

        return seen;
    }

    public override void Fence(Port port, Order order, Scope scope)
    {
        base.Fence(port, order, scope);
        if (scope == Scope.System && order.Releases())
        {
            var waits = HomeOf(port).Cache.Flush() + DeliverAll() > 0;
            port.Time += waits ? Machine.LinkLatency : 0;
        }
    }

    public override void EndKernel()
    {
        base.EndKernel();
        Array.ForEach(homes, home => home?.Cache.Flush());
        DeliverAll();
    }

    protected override ILevel BelowL1Of(Port port) => HomeOf(port);

    protected override void Miss(Port port, long address)
    {
        base.Miss(port, address);
        var crosses = !IsHomeOf(port.Gpu, address) && HomeOf(port).Cache.Find(address, 1) is null;
        port.Time += crosses ? Machine.LinkLatency : 0;
    }

    private GpuHome HomeOf(Port port) => homes[port.Gpu] ??= new GpuHome(this, port.Gpu);

    private bool IsHomeOf(int gpu, long address) => (address >> PageBits) % Machine.Gpus == gpu;

    private long AfterLink() =>
        Hardware.Timeline.Now
        + (Hardware.IsMeasured ? Machine.LinkLatency / 2 : Hardware.Pick(2 * Machine.LinkLatency));

    private Datum AtHome(in MemoryAccess access)
    {
        var port = access.Port;
        var cache = HomeOf(port).Cache;
        var address = access.Address;
        L1Of(port).Evict(address);
        if (access.Scope == Scope.System)
        {
            cache.Evict(address);
        }

        Miss(port, address);
        var seen = (cache.Find(address, access.Bytes) ?? cache.Fetch(address)).Read(address, access.Bytes);
        if (access.Written(seen.Bits) is { } written)
        {
            cache.Store(address, access.Bytes, written, AfterLink());
            if (access.Scope == Scope.System)
            {
                cache.Evict(address);
            }
        }

        return seen;
    }

    private int DeliverAll()
    {
        var count = underWay.Count;
        foreach (var invalidation in underWay)
        {
            invalidation.Deliver();
        }

        underWay.Clear();
        return count;
    }

    /// <summary>One GPU's L2, as its L1s see it.</summary>
    private sealed class GpuHome(Hmg system, int gpu) : ILevel
    {
        public Cache Cache { get; } = system.Hardware.TakeCache(BytesOfGpuCache, new SystemHome(system, gpu));

        public void Fill(Line line, ulong mask)
        {
            var address = line.Number << Line.AddressBits;
            line.CopyFrom(Cache.Find(address) is { Valid: Line.All } whole ? whole : Cache.Fetch(address), mask);
        }

        public void Absorb(Line line, ulong mask)
        {
            var address = line.Number << Line.AddressBits;
            var dueAt = system.IsHomeOf(gpu, address) ? system.Hardware.Timeline.Now : system.AfterLink();
            Cache.MakeDirty(address, mask, dueAt).CopyFrom(line, mask);
        }
    }

    /// <summary>The system's homes, as one GPU sees them. Their directories know which others share a line.</summary>
    private sealed class SystemHome(Hmg system, int gpu) : ILevel
    {
        public void Fill(Line line, ulong mask) => system.Hardware.L2.Fill(line, mask);

        public void Absorb(Line line, ulong mask)
        {
            var address = line.Number << Line.AddressBits;
            system.Hardware.L2.Absorb(line, mask);
            for (var other = 0; other < system.homes.Length; other++)
            {
                if (other != gpu && system.homes[other]?.Cache is { } sharer && sharer.Find(address) is not null)
                {
                    var invalidation = new Invalidation(system, sharer, address);
                    system.underWay.Add(invalidation);
                    system.Hardware.Timeline.Schedule(invalidation, system.AfterLink());
                    system.Hardware.Cost.CountInvalidations(CacheCause.Directory);
                }
            }
        }
    }

    private sealed class Invalidation(Hmg system, Cache sharer, long address) : IDelayed
    {
        public void Deliver() => sharer.Invalidate(address);

        public void Happen()
        {
            if (system.underWay.Remove(this))
            {
                Deliver();
            }
        }
    }
}
