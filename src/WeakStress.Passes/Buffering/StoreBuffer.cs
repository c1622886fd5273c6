using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>
/// The code for one thread's delayed stores to one space. The buffer is direct-mapped, so that no access has to search it:
/// the two words of an aligned 8 bytes take the two slots of a pair, and a store whose slot is taken pushes the older one out.
/// </summary>
internal sealed class StoreBuffer
{
    public const int Capacity = 32;
    public const int Bytes = Capacity * EntryBytes;

    // An entry: the address, the value, and the store's kind.
    private const int EntryBytes = 24;
    private const int ValueOffset = 8;
    private const int KindOffset = 16;

    private readonly Variable held = new(ScalarType.I32, "held");
    private readonly Variable signals = new(ScalarType.I32, "heldSignals");
    private readonly Variable newest = new(ScalarType.I32, "newest");
    private readonly int start;
    private readonly Expr salt;
    private readonly Variable overtaken;

    /// <param name="start">Where the entries lie in private memory.</param>
    /// <param name="salt">An odd number that changes between runs, so that no two addresses always collide.</param>
    /// <param name="overtaken">Set when a signal leaves the buffer, perhaps ahead of older stores.</param>
    public StoreBuffer(Space space, StoreKinds kinds, int start, Expr salt, Variable overtaken)
    {
        Space = space;
        Kinds = kinds;
        this.start = start;
        this.salt = salt;
        this.overtaken = overtaken;
    }

    public StoreKinds Kinds { get; }

    public Space Space { get; }

    public Spaces Flag => Space == Space.Global ? Spaces.Global : Spaces.Shared;

    /// <summary>Grows in loops, from when the buffer was last empty.</summary>
    public Variable Age { get; } = new(ScalarType.I32, "age");

    public Expr HoldsAny => held.IsNot(0);

    public Expr HoldsSignal => signals.IsNot(0);

    public Expr Count => new Unary(UnaryOp.PopCount, held);

    public Variable SlotOf(KernelBuilder k, Expr address)
    {
        var low = address.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);
        return k.Let("slot", (((low >>> 3) * salt) >>> 27) ^ ((low >>> 2) & 1));
    }

    /// <summary>Performs a load such that it sees the thread's own stores.</summary>
    /// <param name="readBelow">Performs it on whatever lies below this buffer.</param>
    public void Read(KernelBuilder k, Load load, Action<Load> readBelow)
    {
        var slot = SlotOf(k, load.Address);
        var own = k.Let("own", Constant.False);
        k.If(Holds(slot), () =>
        {
            var (address, width) = Describe(k, slot, load.Bytes);
            k.Set(own, address.Is(Kinds.AddressOf(load)) & width.Is(load.Bytes));
            if (Kinds.MixedWidths)
            {
                k.If(!own & Overlap(address, width, load), () => Evict(k, slot));
            }
        });
        ClearPartner(k, slot, load);
        readBelow(load);
        k.If(own, () => k.Set(load.Target, Value(k, slot, load.Bytes).ConvertTo(load.ValueType, ConversionKind.Bits)));
    }

    /// <summary>Writes out the older stores that a write must not pass, and frees its slot.</summary>
    public void MakeWay(KernelBuilder k, Variable slot, MemoryStatement write)
    {
        k.If(Holds(slot), () => Evict(k, slot));
        ClearPartner(k, slot, write);
    }

    public void Put(KernelBuilder k, Variable slot, Store store)
    {
        var bits = store.Value.ConvertTo(StoreKinds.BitsType(store.Bytes), ConversionKind.Bits);
        k.Store(Entry(slot), Kinds.AddressOf(store), Access.Private);
        if (Kinds.Only is null)
        {
            k.Store(Entry(slot) + KindOffset, Kinds.CodeOf(store), Access.Private);
        }

        k.Store(
            Entry(slot) + ValueOffset,
            store.Bytes < 4 ? bits & ((1 << (8 * store.Bytes)) - 1) : bits,
            Access.Private
        );
        k.Set(Age, HoldsAny.Choose(Age, 0));
        k.Set(held, held | Bit(slot));
        k.Set(newest, store.IsSignal() || !Kinds.HasSignals ? slot : HoldsSignal.Choose(newest, slot));
        if (store.IsSignal())
        {
            k.Set(signals, signals | Bit(slot));
        }
    }

    /// <summary>Empties a buffer that holds something, in the worst order: the newest signal first, plain data last.</summary>
    /// <param name="handOver">Offers a store, and whether it is a signal, to the next level. Gives whether that took it.</param>
    public void Flush(KernelBuilder k, Action beforeEach, Action afterEach, Func<HeldStore, Expr, Expr>? handOver) =>
        k.Loop("flush", flush =>
        {
            beforeEach();
            Evict(
                k,
                k.Let(
                    "slot",
                    Holds(newest).Choose(newest, new Unary(UnaryOp.TrailingZeros, HoldsSignal.Choose(signals, held)))
                ),
                handOver
            );
            afterEach();
            k.BreakIf(!HoldsAny, flush);
        });

    private static Expr Bit(Expr slot) => Constant.Of(1) << slot;

    private Expr Overlap(Expr address, Expr width, MemoryStatement access) =>
        address.IsBelow(Kinds.AddressOf(access).Plus(access.Bytes))
        & Kinds.AddressOf(access).IsBelow(address.Plus(width));

    private Expr Holds(Expr slot) => (held & Bit(slot)).IsNot(0);

    private Expr Entry(Expr slot) => (slot * EntryBytes) + start;

    private Variable Value(KernelBuilder k, Expr slot, int bytes) =>
        k.Load("heldValue", Entry(slot) + ValueOffset, Access.Private, StoreKinds.BitsType(bytes));

    private Expr Kind(KernelBuilder k, Expr slot) =>
        Kinds.Only ?? k.Load("heldKind", Entry(slot) + KindOffset, Access.Private);

    private (Expr Address, Expr Width) Describe(KernelBuilder k, Expr slot, int usualWidth) =>
        (
            k.Load("heldAddress", Entry(slot), Access.Private, Kinds.AddressType),
            Kinds.MixedWidths ? StoreKinds.WidthOf(Kind(k, slot)) : usualWidth
        );

    // An 8-byte access also covers the word that belongs to the other slot of the pair.
    private void ClearPartner(KernelBuilder k, Variable slot, MemoryStatement access)
    {
        if (Kinds is { MixedWidths: true, WidestAccess: 8 })
        {
            var partner = k.Let("partner", slot ^ 1);
            k.If(Holds(partner), () =>
            {
                var (address, width) = Describe(k, partner, access.Bytes);
                k.If(Overlap(address, width, access), () => Evict(k, partner));
            });
        }
    }

    private void Evict(KernelBuilder k, Expr slot, Func<HeldStore, Expr, Expr>? handOver = null)
    {
        var store = new HeldStore(
            k.Load("heldAddress", Entry(slot), Access.Private, Kinds.AddressType),
            Kind(k, slot),
            bytes => Value(k, slot, bytes)
        );
        if (handOver is null)
        {
            Kinds.Perform(k, store);
        }
        else
        {
            k.If(!handOver(store, (signals & Bit(slot)).IsNot(0)), () => Kinds.Perform(k, store));
        }

        k.Set(held, held & !Bit(slot));
        if (Kinds.HasSignals)
        {
            k.Set(overtaken, overtaken | (signals & Bit(slot)).IsNot(0));
            k.Set(signals, signals & held);
        }
    }
}
