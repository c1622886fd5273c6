using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>A store that a buffer holds, as its code reads it.</summary>
/// <param name="Kind">A code of <see cref="StoreKinds"/>.</param>
/// <param name="Value">Reads its bits, for a store of so many bytes.</param>
internal sealed record HeldStore(Expr Address, Expr Kind, Func<int, Expr> Value);

/// <summary>The widths, orders and scopes of a kernel's delayed stores to one space. A kind's code has its number above its width in bytes.</summary>
internal sealed class StoreKinds
{
    private const int WidthBits = 4;

    private readonly ImmutableArray<(int Bytes, Access Access)> kinds;

    /// <param name="accesses">All of the kernel's accesses to the space.</param>
    public StoreKinds(IReadOnlyList<MemoryStatement> accesses)
    {
        var stores = accesses.OfType<Store>().Where(Pending.CanDelay).ToList();
        kinds = [.. stores.Select(store => (store.Bytes, store.Access)).Distinct()];
        HasSignals = stores.Any(Communication.IsSignal);
        AddressType = accesses.Any(access => access.Address.Type == ScalarType.I64) ? ScalarType.I64 : ScalarType.I32;
        MixedWidths = accesses.DistinctBy(access => access.Bytes).Count() > 1;
        WidestAccess = accesses.Max(access => access.Bytes);
    }

    public bool HasSignals { get; }

    public ScalarType AddressType { get; }

    /// <summary>Accesses may overlap without being alike.</summary>
    public bool MixedWidths { get; }

    public int WidestAccess { get; }

    public int WidestStore => kinds.Max(kind => kind.Bytes);

    /// <summary>The code of every store, if they are all alike, so that no buffer need keep it.</summary>
    public Expr? Only => kinds.Length == 1 ? (Expr)Code(kinds[0]) : null;

    public static ScalarType BitsType(int bytes) => bytes == 8 ? ScalarType.I64 : ScalarType.I32;

    public static Expr WidthOf(Expr kind) => kind & ((1 << WidthBits) - 1);

    public int CodeOf(Store store) => Code((store.Bytes, store.Access));

    public Expr AddressOf(MemoryStatement access) => access.Address.ConvertTo(AddressType, ConversionKind.Unsigned);

    /// <summary>The store reaches memory with the order, scope and width that the user gave it.</summary>
    public void Perform(KernelBuilder k, HeldStore held)
    {
        foreach (var kind in kinds)
        {
            var write = k.Capture(() =>
                k.Add(new Store(held.Address, held.Value(kind.Bytes), kind.Access, kind.Bytes < 4 ? kind.Bytes : 0))
            );
            k.AddRange(kinds.Length == 1 ? write : [new If(held.Kind.Is(Code(kind)), write, [])]);
        }
    }

    private int Code((int Bytes, Access Access) kind) => (kinds.IndexOf(kind) << WidthBits) | kind.Bytes;
}
