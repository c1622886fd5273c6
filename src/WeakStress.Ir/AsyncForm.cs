namespace WeakStress.Ir;

/// <summary>The qualifiers of a barrier, an mbarrier's operation or an asynchronous copy. Each reads only those that it has.</summary>
internal sealed record AsyncForm
{
    public static AsyncForm Usual { get; } = new();

    /// <summary>Of an arrival at an mbarrier, or a test of one.</summary>
    public Order Order { get; init; } = Order.Relaxed;

    public Scope Scope { get; init; } = Scope.Block;

    /// <summary>What a proxy fence orders.</summary>
    public Spaces Spaces { get; init; } = Spaces.All;

    /// <summary>The arrival promises not to complete its phase.</summary>
    public bool NoComplete { get; init; }

    /// <summary>Its shared addresses may lie in another block of the cluster.</summary>
    public bool ReachesCluster { get; init; }

    /// <summary>The coordinates that a tensor copy gives.</summary>
    public int Rank { get; init; }

    /// <summary>How a copy combines its elements with those that are there. Signedness comes from their type.</summary>
    public AtomicOp? Reduction { get; init; }

    /// <summary>Of a reduction. A tensor's is in its map.</summary>
    public CopyElement Element { get; init; }
}

internal enum CopyElement
{
    U8,
    U16,
    U32,
    S32,
    U64,
    S64,
    F16,
    F32,
    F64,
    BF16,
}

internal static class CopyElements
{
    public static int Bytes(this CopyElement element) =>
        element switch
        {
            CopyElement.U8 => 1,
            CopyElement.U16 or CopyElement.F16 or CopyElement.BF16 => 2,
            CopyElement.U32 or CopyElement.S32 or CopyElement.F32 => 4,
            CopyElement.U64 or CopyElement.S64 or CopyElement.F64 => 8,
        };

    public static bool IsFloat(this CopyElement element) =>
        element is CopyElement.F16 or CopyElement.BF16 or CopyElement.F32 or CopyElement.F64;

    /// <summary>The operation as it is for elements of this sign.</summary>
    public static AtomicOp Signed(this CopyElement element, AtomicOp op) =>
        (op, element is CopyElement.U32 or CopyElement.U64) switch
        {
            (AtomicOp.Min, true) => AtomicOp.MinUnsigned,
            (AtomicOp.Max, true) => AtomicOp.MaxUnsigned,
            _ => op,
        };

    /// <summary>Whether PTX has this reduction, in one form of copy or another.</summary>
    public static bool Reduces(this CopyElement element, AtomicOp op) =>
        element switch
        {
            CopyElement.U8 or CopyElement.U16 => false,
            CopyElement.F16 or CopyElement.BF16 => op is AtomicOp.Add or AtomicOp.Min or AtomicOp.Max,
            CopyElement.F32 or CopyElement.F64 => op is AtomicOp.Add,
            CopyElement.U32 => true,
            CopyElement.S32 or CopyElement.U64 or CopyElement.S64 => op
                is not (AtomicOp.IncrementWrap or AtomicOp.DecrementWrap),
        };
}
