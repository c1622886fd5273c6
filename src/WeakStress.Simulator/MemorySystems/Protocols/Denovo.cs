using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// DeNovo, from Sinclair's thesis (2017). Stores and atomics register their word with the L1, and the L2 forwards others'
/// misses there. A release waits until earlier stores are registered. An acquire drops only the words that are not, and
/// scopes change nothing. A registered word has one copy, which is kept in the L2 here, and costs its owner only a hit.
/// </summary>
internal sealed class Denovo(Hardware hardware) : CachingSystem(hardware)
{
    /// <summary>By line, the owner of each word.</summary>
    private readonly Dictionary<long, Owners> registry = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Datum Perform(in MemoryAccess access)
    {
        var port = access.Port;
        if (access.Point.Releases)
        {
            Release(port);
        }

        var seen = access.IsAtomic ? AsOwner(access) : PerformPlain(access);
        if (access.Point.Acquires)
        {
            Acquire(port);
        }

        return seen;
    }

    public override void Fence(Port port, Order order, Scope scope) => base.Fence(port, order, Scope.Device);

    protected override ILevel BelowL1Of(Port port) => new Registration(this, port.Multiprocessor);

    protected override void Miss(Port port, long address)
    {
        var owner = OwnerOf(address);
        if (owner == port.Multiprocessor)
        {
            port.Time += Machine.L1Latency;
            return;
        }

        base.Miss(port, address);
        port.Time += owner is null ? 0 : Machine.L2Latency / 2;
    }

    private static int WordOf(long address) => (int)(address >> 2) & (Line.Words - 1);

    private Datum PerformPlain(in MemoryAccess access) =>
        access.Kind == AccessKind.Store && OwnerOf(access.Address) == access.Port.Multiprocessor
            ? AsOwner(access)
            : InL1(access);

    private Datum AsOwner(in MemoryAccess access)
    {
        var port = access.Port;
        Miss(port, access.Address);
        L1Of(port).Evict(access.Address);
        Register(Line.NumberOf(access.Address), Line.MaskOf(access.Address, access.Bytes), port.Multiprocessor);
        return Hardware.L2.Perform(access);
    }

    private int? OwnerOf(long address) => registry.GetValueOrDefault(Line.NumberOf(address))?.OfWord[WordOf(address)];

    private void Register(long line, ulong mask, int multiprocessor)
    {
        var owners = registry.GetValueOrDefault(line) ?? (registry[line] = new Owners());
        for (var word = 0; word < Line.Words; word++)
        {
            if (((mask >> (4 * word)) & 0xF) != 0)
            {
                owners.OfWord[word] = (short)multiprocessor;
            }
        }
    }

    [InlineArray(Line.Words)]
    private struct OwnerList
    {
        private short? first;
    }

    private sealed class Owners
    {
        public OwnerList OfWord;
    }

    /// <summary>What another machine's L1 writes back, this one's registers.</summary>
    private sealed class Registration(Denovo system, int multiprocessor) : ILevel
    {
        public void Fill(Line line, ulong mask) => system.Hardware.L2.Fill(line, mask);

        public void Absorb(Line line, ulong mask)
        {
            system.Register(line.Number, mask, multiprocessor);
            system.Hardware.L2.Absorb(line, mask);
        }
    }
}
