namespace WeakStress.Ir;

/// <summary>The families among the primitives for named barriers, mbarriers and asynchronous copies.</summary>
internal static class AsyncOps
{
    /// <summary>As a named barrier's count: every thread of the block that has not returned.</summary>
    public const int WholeBlock = 0;

    /// <summary>Each block has so many named barriers.</summary>
    public const int Barriers = 16;

    /// <summary>As a copy's mask of blocks: only the one that its address lies in.</summary>
    public const int NoMulticast = 1 << 16;

    private static readonly Dictionary<PrimitiveOp, (Space From, Space To)> Routes = new()
    {
        [PrimitiveOp.Copy] = (Space.Global, Space.Shared),
        [PrimitiveOp.BulkLoad] = (Space.Global, Space.Shared),
        [PrimitiveOp.TensorLoad] = (Space.Global, Space.Shared),
        [PrimitiveOp.GroupCopyIn] = (Space.Global, Space.Shared),
        [PrimitiveOp.BulkStore] = (Space.Shared, Space.Global),
        [PrimitiveOp.TensorStore] = (Space.Shared, Space.Global),
        [PrimitiveOp.GroupCopyOut] = (Space.Shared, Space.Global),
        [PrimitiveOp.BulkMove] = (Space.Shared, Space.Shared),
        [PrimitiveOp.StoreAsync] = (Space.Shared, Space.Shared),
    };

    public static bool IsAsync(this PrimitiveOp op) =>
        op is >= PrimitiveOp.BarrierArrive and <= PrimitiveOp.GroupCopyWait;

    public static bool IsWholeBlock(Expr count, int blockSize) =>
        count is Constant known
        && (
            known.Signed == WholeBlock
            || known.Signed == (blockSize + Kernel.WarpSize - 1) / Kernel.WarpSize * Kernel.WarpSize
        );

    public static bool IsNamedBarrier(this PrimitiveOp op) =>
        op is PrimitiveOp.BarrierArrive or PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount;

    public static bool IsMbarrierArrival(this PrimitiveOp op) =>
        op is PrimitiveOp.MbarrierArrive or PrimitiveOp.MbarrierArriveAndDrop;

    public static bool IsMbarrierTest(this PrimitiveOp op) =>
        op is PrimitiveOp.MbarrierTest or PrimitiveOp.MbarrierTestParity;

    /// <summary>The spaces that a copy reads and writes; null for any other operation.</summary>
    public static (Space From, Space To)? Route(this PrimitiveOp op) =>
        Routes.TryGetValue(op, out var route) ? route : null;

    public static bool UsesAsyncProxy(this PrimitiveOp op) =>
        op
            is PrimitiveOp.BulkLoad
                or PrimitiveOp.BulkStore
                or PrimitiveOp.BulkMove
                or PrimitiveOp.TensorLoad
                or PrimitiveOp.TensorStore
                or PrimitiveOp.WarpgroupMultiply;

    public static Primitive ProxyFence(Spaces spaces) =>
        new(PrimitiveOp.ProxyFence, []) { Form = new AsyncForm { Spaces = spaces } };

    public static bool UsesAsync(this Kernel kernel) =>
        kernel.AllStatements().Any(statement => statement is Primitive primitive && primitive.Op.IsAsync());
}
