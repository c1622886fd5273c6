namespace WeakStress.Ir;

/// <summary>
/// An operation of NVIDIA's newer chips that synchronises, or that moves data, in a way that no other statement can say.
/// <see cref="PrimitiveOps"/> has what each takes and gives. Any may wait for other threads.
/// </summary>
internal sealed record Primitive(PrimitiveOp Op, ImmutableArray<Expr> Operands, Variable? Target = null) : Statement
{
    public AsyncForm Form { get; init; } = AsyncForm.Usual;

    /// <summary>Of the tensor cores' operations.</summary>
    public MatrixForm Matrix { get; init; } = MatrixForm.Usual;

    /// <summary>Which part of a product it takes.</summary>
    public int Register { get; init; }
}

internal enum PrimitiveOp
{
    /// <summary>A whole warp multiplies: four registers of A and two of B. It orders no memory.</summary>
    MatrixMultiply,

    /// <summary>One of the lane's elements of the product just before.</summary>
    MatrixProduct,

    /// <summary>A register of an accumulator, with the warpgroup's product just before added to it.</summary>
    WarpgroupSum,

    /// <summary>For registers alone.</summary>
    WarpgroupFence,

    /// <summary>The block lets a dependent launch start. It publishes nothing.</summary>
    LaunchDependents,

    /// <summary>Waits until the launch on which this one depends has ended, and sees all that it did.</summary>
    WaitForPrimary,

    /// <summary>At a barrier's number, for a count of threads. The range from here to <see cref="GroupCopyWait"/> is <see cref="AsyncOps"/>'s.</summary>
    BarrierArrive,
    BarrierSync,

    /// <summary>It also counts the threads that pass true.</summary>
    BarrierCount,

    /// <summary>An mbarrier's address in shared memory, and the arrivals of each phase.</summary>
    MbarrierInit,

    /// <summary>Releases the thread's initialisations of mbarriers, and nothing else.</summary>
    MbarrierInitFence,
    MbarrierInvalidate,

    /// <summary>The address, and the bytes that the phase is to wait for.</summary>
    MbarrierExpect,
    MbarrierComplete,

    /// <summary>The address and a count. It gives the state before it.</summary>
    MbarrierArrive,
    MbarrierArriveAndDrop,

    /// <summary>Whether the phase of a state has completed. It does not wait.</summary>
    MbarrierTest,
    MbarrierTestParity,
    MbarrierPendingCount,
    ProxyFence,

    /// <summary>To shared from global memory: so many bytes, of which so many are read and the rest are zero.</summary>
    Copy,
    CopyCommit,

    /// <summary>For all the thread's groups but the newest so many.</summary>
    CopyWait,

    /// <summary>The mbarrier's phase also waits for the thread's earlier copies.</summary>
    CopyArrive,

    /// <summary>The same, as one of the arrivals that it expects.</summary>
    CopyArriveCounted,

    /// <summary>To shared from global memory: the bytes, the mbarrier, and the mask of blocks.</summary>
    BulkLoad,

    /// <summary>To global from shared memory: the bytes.</summary>
    BulkStore,

    /// <summary>To shared from shared memory: the bytes and the mbarrier.</summary>
    BulkMove,

    /// <summary>To shared memory: a value, its bytes, and the mbarrier.</summary>
    StoreAsync,

    /// <summary>To shared memory: the mbarrier, the mask of blocks, five coordinates, and the words of a <see cref="TensorMap"/>.</summary>
    TensorLoad,

    /// <summary>From shared memory: the coordinates and the map.</summary>
    TensorStore,
    BulkCommit,
    BulkWait,

    /// <summary>Only until their sources have been read.</summary>
    BulkWaitRead,

    /// <summary>Each warp of four multiplies: four registers of A, and the descriptors of A and B, which are read asynchronously.</summary>
    WarpgroupMultiply,
    WarpgroupCommit,

    /// <summary>For all the groups but the newest so many.</summary>
    WarpgroupWait,

    /// <summary>One copy for the whole block: the shared and the global address, an element's bytes, the elements, their stride in global memory, and an event or 0.</summary>
    GroupCopyIn,
    GroupCopyOut,
    GroupCopyWait,

    /// <summary>The thread arrives at its cluster's barrier, and releases to the cluster. It does not wait.</summary>
    ClusterArrive,

    /// <summary>The same, but it passes on only what the thread's earlier fences have released.</summary>
    ClusterArriveRelaxed,

    /// <summary>Waits until each thread of the cluster has arrived or returned, and acquires from them.</summary>
    ClusterWait,
}

/// <param name="Name">As PTX spells it.</param>
internal sealed record PrimitiveSignature(string Name, ImmutableArray<ScalarType> Operands, ScalarType? Result = null);

internal static class PrimitiveOps
{
    public const int MostOperands = 16;

    private const ScalarType Word = ScalarType.I32;
    private const ScalarType Wide = ScalarType.I64;

    private static readonly ImmutableArray<ScalarType> Tile =
    [
        .. Enumerable.Repeat(Word, TensorMap.MostDimensions),
        .. Enumerable.Repeat(Wide, TensorMap.Words),
    ];

    /// <summary>It concerns registers alone, and never waits.</summary>
    public static bool IsLocal(this PrimitiveOp op) =>
        op is PrimitiveOp.MatrixProduct or PrimitiveOp.WarpgroupSum or PrimitiveOp.WarpgroupFence;

    public static bool IsOfWarpgroup(this PrimitiveOp op) =>
        op
            is PrimitiveOp.WarpgroupMultiply
                or PrimitiveOp.WarpgroupSum
                or PrimitiveOp.WarpgroupFence
                or PrimitiveOp.WarpgroupCommit
                or PrimitiveOp.WarpgroupWait;

    public static PrimitiveSignature Signature(this PrimitiveOp op) =>
        op switch
        {
            PrimitiveOp.MatrixMultiply => new("mma", [.. Enumerable.Repeat(Word, 6)]),
            PrimitiveOp.MatrixProduct => new("mma.product", [], ScalarType.F32),
            PrimitiveOp.WarpgroupSum => new("wgmma.sum", [Word], Word),
            PrimitiveOp.WarpgroupMultiply => new("wgmma.mma_async", [Word, Word, Word, Word, Wide, Wide]),
            PrimitiveOp.WarpgroupCommit => new("wgmma.commit_group", []),
            PrimitiveOp.WarpgroupWait => new("wgmma.wait_group", [Word]),
            PrimitiveOp.WarpgroupFence => new("wgmma.fence", []),
            PrimitiveOp.LaunchDependents => new("griddepcontrol.launch_dependents", []),
            PrimitiveOp.WaitForPrimary => new("griddepcontrol.wait", []),
            PrimitiveOp.BarrierArrive => new("barrier.arrive", [Word, Word]),
            PrimitiveOp.BarrierSync => new("barrier.sync", [Word, Word]),
            PrimitiveOp.BarrierCount => new("barrier.red", [Word, Word, ScalarType.Bool], Word),
            PrimitiveOp.MbarrierInit => new("mbarrier.init", [Word, Word]),
            PrimitiveOp.MbarrierInitFence => new("fence.mbarrier_init", []),
            PrimitiveOp.MbarrierInvalidate => new("mbarrier.inval", [Word]),
            PrimitiveOp.MbarrierExpect => new("mbarrier.expect_tx", [Word, Word]),
            PrimitiveOp.MbarrierComplete => new("mbarrier.complete_tx", [Word, Word]),
            PrimitiveOp.MbarrierArrive => new("mbarrier.arrive", [Word, Word], Wide),
            PrimitiveOp.MbarrierArriveAndDrop => new("mbarrier.arrive_drop", [Word, Word], Wide),
            PrimitiveOp.MbarrierTest => new("mbarrier.test_wait", [Word, Wide], ScalarType.Bool),
            PrimitiveOp.MbarrierTestParity => new("mbarrier.test_wait.parity", [Word, Word], ScalarType.Bool),
            PrimitiveOp.MbarrierPendingCount => new("mbarrier.pending_count", [Wide], Word),
            PrimitiveOp.ProxyFence => new("fence.proxy.async", []),
            PrimitiveOp.Copy => new("cp.async", [Word, Wide, Word, Word]),
            PrimitiveOp.CopyCommit => new("cp.async.commit_group", []),
            PrimitiveOp.CopyWait => new("cp.async.wait_group", [Word]),
            PrimitiveOp.CopyArrive => new("cp.async.mbarrier.arrive", [Word]),
            PrimitiveOp.CopyArriveCounted => new("cp.async.mbarrier.arrive.noinc", [Word]),
            PrimitiveOp.BulkLoad => new("cp.async.bulk", [Word, Wide, Word, Word, Word]),
            PrimitiveOp.BulkStore => new("cp.async.bulk", [Wide, Word, Word]),
            PrimitiveOp.BulkMove => new("cp.async.bulk", [Word, Word, Word, Word]),
            PrimitiveOp.StoreAsync => new("st.async", [Word, Wide, Word, Word]),
            PrimitiveOp.TensorLoad => new("cp.async.bulk.tensor", [Word, Word, Word, .. Tile]),
            PrimitiveOp.TensorStore => new("cp.async.bulk.tensor", [Word, .. Tile]),
            PrimitiveOp.BulkCommit => new("cp.async.bulk.commit_group", []),
            PrimitiveOp.BulkWait => new("cp.async.bulk.wait_group", [Word]),
            PrimitiveOp.BulkWaitRead => new("cp.async.bulk.wait_group.read", [Word]),
            PrimitiveOp.GroupCopyIn => new("async_work_group_copy", [Word, Wide, Word, Wide, Wide, Word], Word),
            PrimitiveOp.GroupCopyOut => new("async_work_group_copy", [Word, Wide, Word, Wide, Wide, Word], Word),
            PrimitiveOp.GroupCopyWait => new("wait_group_events", [Word]),
            PrimitiveOp.ClusterArrive => new("barrier.cluster.arrive", []),
            PrimitiveOp.ClusterArriveRelaxed => new("barrier.cluster.arrive.relaxed", []),
            PrimitiveOp.ClusterWait => new("barrier.cluster.wait", []),
        };
}
