using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>
/// The code for the second level: global stores that their block can see, and no other block. It is a direct-mapped table in shared memory.
/// A slot's state only counts up, through empty, filling, full and flushing. Whoever moves it to filling or to flushing
/// moves it on with no loop in between, so a wait for that thread ends even where lanes run in lockstep.
/// </summary>
/// <param name="start">Where the table lies in shared memory.</param>
/// <param name="salt">An odd number that changes between runs, so that no two addresses always collide.</param>
/// <param name="concurrent">The threads of a block run at once. Otherwise none ever finds a slot that another is changing.</param>
internal sealed class BlockBuffer(StoreKinds kinds, int start, int blockSize, Expr salt, bool concurrent)
{
    public const int Bytes = Entries + (Capacity * EntryBytes);

    private const int Capacity = 32;

    // The table: a bit for each slot in use, the count of threads that have ended, and the entries.
    private const int Occupied = 0;
    private const int Ended = 4;
    private const int Entries = 8;

    // An entry, in 32-bit words, since not every device has wider atomics.
    private const int EntryBytes = 24;
    private const int KindOffset = 4;
    private const int AddressOffset = 8;
    private const int ValueOffset = 16;

    // The low bits of a state.
    private const int Phase = 3;
    private const int Empty = 0;
    private const int Full = 2;
    private const int Flushing = 3;

    private static readonly Access Table = Access.SharedRelaxed;
    private static readonly Constant WordBits = Constant.Of(32L);

    /// <summary>Grows in the thread's loops, from when it last emptied the table for its age.</summary>
    public Variable Age { get; } = new(ScalarType.I32, "blockAge");

    public void Clear(KernelBuilder k)
    {
        k.For("word", Builtin.ThreadIndex * 4, Bytes, blockSize * 4, word => k.Store(word + start, 0, Table));
        k.Barrier(Spaces.Shared);
    }

    public Expr HoldsAny(KernelBuilder k) => k.Load("occupied", start + Occupied, Table).IsNot(0);

    /// <summary>Takes the store in place of its slot's older one, unless another thread takes the slot first.</summary>
    /// <returns>Whether it did.</returns>
    public Variable TryPut(KernelBuilder k, HeldStore store)
    {
        var slot = SlotOf(k, store.Address);
        var entry = EntryOf(k, slot);
        Evict(k, slot, overlapping: null);
        var state = k.Load("state", entry, Table);
        var taken = k.Let("taken", Constant.False);
        k.If((state & Phase).Is(Empty), () => k.Set(taken, Advance(k, entry, state)));
        k.If(taken, () =>
        {
            Order(k);
            k.Store(entry + KindOffset, store.Kind, Table);
            WriteWords(k, entry + AddressOffset, store.Address);
            if (kinds.MixedWidths && kinds.WidestStore == 8)
            {
                k.If(
                    StoreKinds.WidthOf(store.Kind).Is(8),
                    () => WriteWords(k, entry + ValueOffset, store.Value(8)),
                    () => WriteWords(k, entry + ValueOffset, store.Value(4))
                );
            }
            else
            {
                WriteWords(k, entry + ValueOffset, store.Value(kinds.WidestStore));
            }

            k.Atomic(AtomicOp.Or, start + Occupied, Bit(slot), Table);
            Order(k);
            k.Store(entry, state + Full, Table);
        });
        return taken;
    }

    /// <summary>Performs a load such that it sees the block's stores.</summary>
    public void Read(KernelBuilder k, Load load)
    {
        // A signal's loads must agree with all other threads on the order of its stores, and only memory has that order.
        if (load.IsSignal() || load.Bytes > kinds.WidestStore)
        {
            MakeWay(k, load);
            k.Add(load);
            return;
        }

        var address = kinds.AddressOf(load);
        var slot = SlotOf(k, address);
        var entry = EntryOf(k, slot);
        var state = k.Load("state", entry, Table);
        var found = k.Let("found", Constant.False);
        var bits = new Variable(StoreKinds.BitsType(load.Bytes), "blockValue");
        Order(k);
        k.If((state & Full).IsNot(0), () =>
        {
            var held = Describe(k, entry);
            k.Set(found, held.Address.Is(address) & StoreKinds.WidthOf(held.Kind).Is(load.Bytes));
            k.Set(bits, held.Value(load.Bytes));
            if (concurrent)
            {
                // If the slot has moved on meanwhile, its store is in memory.
                Order(k);
                k.Set(found, found & (k.Load("state", entry, Table) | Flushing).Is(state | Flushing));
                Order(k);
            }

            if (kinds.MixedWidths)
            {
                k.If(!found, () => Evict(k, slot, address));
            }
        });
        k.Add(load);
        k.If(found, () => k.Set(load.Target, bits.ConvertTo(load.ValueType, ConversionKind.Bits)));
    }

    /// <summary>Writes out the store that an access must not pass.</summary>
    public void MakeWay(KernelBuilder k, MemoryStatement access)
    {
        var address = kinds.AddressOf(access);
        Evict(k, SlotOf(k, address), address);
    }

    public void Flush(KernelBuilder k)
    {
        var left = k.Let("left", k.Load("occupied", start + Occupied, Table));
        Order(k);
        k.While("flushBlock", left.IsNot(0), () =>
        {
            Evict(k, k.Let("slot", new Unary(UnaryOp.TrailingZeros, left)), overlapping: null);
            k.Set(left, left & (left - 1));
        });
    }

    /// <summary>The block's last thread empties the table.</summary>
    public void Leave(KernelBuilder k)
    {
        Order(k);
        k.If(k.Atomic(AtomicOp.Add, start + Ended, 1, Table).Is(blockSize - 1), () =>
        {
            Order(k);
            Flush(k);
        });
    }

    private static Expr Bit(Expr slot) => Constant.Of(1) << slot;

    private static Expr LowWord(Expr value) => value.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);

    private static Expr Advance(KernelBuilder k, Expr entry, Expr state) =>
        k.Atomic(AtomicOp.CompareExchange, entry, state + 1, Table, expected: state).Is(state);

    private static void WriteWords(KernelBuilder k, Expr at, Expr value)
    {
        k.Store(at, LowWord(value), Table);
        if (value.Type == ScalarType.I64)
        {
            k.Store(at + 4, LowWord(value >>> WordBits), Table);
        }
    }

    private static Expr ReadWords(KernelBuilder k, Expr at, ScalarType type)
    {
        var low = k.Load("low", at, Table);
        return type == ScalarType.I64
            ? k.Let("whole", low.Widened() + (k.Load("high", at + 4, Table).Widened() << WordBits))
            : low;
    }

    // Accesses that overlap lie in one aligned stretch as wide as the widest, which has one slot.
    private Expr StretchOf(Expr address) => LowWord(address) >>> int.Log2(kinds.WidestAccess);

    private Variable SlotOf(KernelBuilder k, Expr address) => k.Let("blockSlot", (StretchOf(address) * salt) >>> 27);

    private Variable EntryOf(KernelBuilder k, Expr slot) => k.Let("entry", (slot * EntryBytes) + (start + Entries));

    private HeldStore Describe(KernelBuilder k, Expr entry) =>
        new(
            ReadWords(k, entry + AddressOffset, kinds.AddressType),
            kinds.Only ?? k.Load("heldKind", entry + KindOffset, Table),
            bytes => ReadWords(k, entry + ValueOffset, StoreKinds.BitsType(bytes))
        );

    /// <summary>Afterwards the slot's store is in memory, whichever thread put it there.</summary>
    /// <param name="overlapping">Leaves a store that cannot overlap an access at this address.</param>
    private void Evict(KernelBuilder k, Variable slot, Expr? overlapping)
    {
        var entry = EntryOf(k, slot);
        var state = k.Load("state", entry, Table);
        Order(k);
        var due = k.Let("due", (state & Phase).Is(Full));
        if (overlapping is not null)
        {
            k.If(due, () =>
                k.Set(due, StretchOf(k.Load("low", entry + AddressOffset, Table)).Is(StretchOf(overlapping)))
            );
            Order(k);
        }

        k.If(due, () => k.If(Advance(k, entry, state), () =>
            {
                kinds.Perform(k, Describe(k, entry));
                Order(k);
                k.Atomic(AtomicOp.And, start + Occupied, !Bit(slot), Table);
                Order(k);
                k.Store(entry, state + 2, Table);
            }));
        if (concurrent)
        {
            k.If((state & Full).IsNot(0), () =>
            {
                k.Loop("awaitFlush", wait =>
                    k.BreakIf(k.Atomic(AtomicOp.Add, entry, 0, Table).IsNot(state | Flushing), wait)
                );
                Order(k);
            });
        }
    }

    // Block scope, so that it shows nothing to another block.
    private void Order(KernelBuilder k)
    {
        if (concurrent)
        {
            k.Fence(Ir.Order.AcqRel, Scope.Block);
        }
    }
}
