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

    // An entry: the address, the value, and the store's kind above its width in bytes.
    private const int EntryBytes = 24;
    private const int ValueOffset = 8;
    private const int KindOffset = 16;
    private const int WidthBits = 4;

    private readonly Variable held = new(ScalarType.I32, "held");
    private readonly Variable signals = new(ScalarType.I32, "heldSignals");
    private readonly Variable newest = new(ScalarType.I32, "newest");
    private readonly ImmutableArray<(int Bytes, Access Access)> kinds;
    private readonly int start;
    private readonly ScalarType addressType;
    private readonly Expr salt;
    private readonly Variable overtaken;
    private readonly bool mixedWidths;
    private readonly bool mixedWithWide;
    private readonly bool hasSignals;

    /// <param name="accesses">All of the kernel's accesses to the space.</param>
    /// <param name="start">Where the entries lie in private memory.</param>
    /// <param name="salt">An odd number that changes between runs, so that no two addresses always collide.</param>
    /// <param name="overtaken">Set when a signal leaves the buffer, perhaps ahead of older stores.</param>
    public StoreBuffer(Space space, IReadOnlyList<MemoryStatement> accesses, int start, Expr salt, Variable overtaken)
    {
        (Space, this.start, this.salt, this.overtaken) = (space, start, salt, overtaken);
        var stores = accesses.OfType<Store>().Where(Pending.CanDelay).ToList();
        kinds = [.. stores.Select(store => (store.Bytes, store.Access)).Distinct()];
        addressType = accesses.Any(access => access.Address.Type == ScalarType.I64) ? ScalarType.I64 : ScalarType.I32;
        hasSignals = stores.Any(Communication.IsSignal);
        mixedWidths = accesses.DistinctBy(access => access.Bytes).Count() > 1;
        mixedWithWide = mixedWidths && accesses.Any(access => access.Bytes == 8);
    }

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
    public void Read(KernelBuilder k, Load load)
    {
        var slot = SlotOf(k, load.Address);
        var own = k.Let("own", Constant.False);
        k.If(Holds(slot), () =>
        {
            var (address, width) = Describe(k, slot, load.Bytes);
            k.Set(own, address.Is(AddressOf(load)) & width.Is(load.Bytes));
            if (mixedWidths)
            {
                k.If(!own & Overlap(address, width, load), () => Evict(k, slot));
            }
        });
        ClearPartner(k, slot, load);
        k.Add(load);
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
        var bits = store.Value.ConvertTo(BitsType(store.Bytes), ConversionKind.Bits);
        k.Store(Entry(slot), AddressOf(store), Access.Private);
        if (kinds.Length > 1)
        {
            k.Store(Entry(slot) + KindOffset, Code((store.Bytes, store.Access)), Access.Private);
        }

        k.Store(
            Entry(slot) + ValueOffset,
            store.Bytes < 4 ? bits & ((1 << (8 * store.Bytes)) - 1) : bits,
            Access.Private
        );
        k.Set(Age, HoldsAny.Choose(Age, 0));
        k.Set(held, held | Bit(slot));
        k.Set(newest, store.IsSignal() || !hasSignals ? slot : HoldsSignal.Choose(newest, slot));
        if (store.IsSignal())
        {
            k.Set(signals, signals | Bit(slot));
        }
    }

    /// <summary>Empties a buffer that holds something, in the worst order: the newest signal first, plain data last.</summary>
    public void Flush(KernelBuilder k, Action beforeEach, Action afterEach) => k.Loop("flush", flush =>
        {
            beforeEach();
            Evict(
                k,
                k.Let(
                    "slot",
                    Holds(newest).Choose(newest, new Unary(UnaryOp.TrailingZeros, HoldsSignal.Choose(signals, held)))
                )
            );
            afterEach();
            k.BreakIf(!HoldsAny, flush);
        });

    private static ScalarType BitsType(int bytes) => bytes == 8 ? ScalarType.I64 : ScalarType.I32;

    private static Expr Bit(Expr slot) => Constant.Of(1) << slot;

    private Expr AddressOf(MemoryStatement access) => access.Address.ConvertTo(addressType, ConversionKind.Unsigned);

    private Expr Overlap(Expr address, Expr width, MemoryStatement access) =>
        address.IsBelow(AddressOf(access).Plus(access.Bytes)) & AddressOf(access).IsBelow(address.Plus(width));

    private int Code((int Bytes, Access Access) kind) => (kinds.IndexOf(kind) << WidthBits) | kind.Bytes;

    private Expr Holds(Expr slot) => (held & Bit(slot)).IsNot(0);

    private Expr Entry(Expr slot) => (slot * EntryBytes) + start;

    private Variable Value(KernelBuilder k, Expr slot, int bytes) =>
        k.Load("heldValue", Entry(slot) + ValueOffset, Access.Private, BitsType(bytes));

    private Expr Kind(KernelBuilder k, Expr slot) =>
        kinds.Length == 1 ? Code(kinds[0]) : k.Load("heldKind", Entry(slot) + KindOffset, Access.Private);

    private (Expr Address, Expr Width) Describe(KernelBuilder k, Expr slot, int usualWidth) =>
        (
            k.Load("heldAddress", Entry(slot), Access.Private, addressType),
            mixedWidths ? Kind(k, slot) & ((1 << WidthBits) - 1) : usualWidth
        );

    // An 8-byte access also covers the word that belongs to the other slot of the pair.
    private void ClearPartner(KernelBuilder k, Variable slot, MemoryStatement access)
    {
        if (mixedWithWide)
        {
            var partner = k.Let("partner", slot ^ 1);
            k.If(Holds(partner), () =>
            {
                var (address, width) = Describe(k, partner, access.Bytes);
                k.If(Overlap(address, width, access), () => Evict(k, partner));
            });
        }
    }

    // The store reaches memory with the order, scope and width that the user gave it.
    private void Evict(KernelBuilder k, Expr slot)
    {
        var (address, code) = (k.Load("heldAddress", Entry(slot), Access.Private, addressType), Kind(k, slot));
        foreach (var kind in kinds)
        {
            var write = k.Capture(() =>
                k.Add(new Store(address, Value(k, slot, kind.Bytes), kind.Access, kind.Bytes < 4 ? kind.Bytes : 0))
            );
            k.AddRange(kinds.Length == 1 ? write : [new If(code.Is(Code(kind)), write, [])]);
        }

        k.Set(held, held & !Bit(slot));
        if (hasSignals)
        {
            k.Set(overtaken, overtaken | (signals & Bit(slot)).IsNot(0));
            k.Set(signals, signals & held);
        }
    }
}
