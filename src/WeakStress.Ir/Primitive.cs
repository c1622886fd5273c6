namespace WeakStress.Ir;

/// <summary>
/// An operation of NVIDIA's newer chips that synchronises, or that moves data, in a way that no other statement can say.
/// <see cref="PrimitiveOps"/> has what each takes and gives. Any may wait for other threads.
/// </summary>
internal sealed record Primitive(PrimitiveOp Op, ImmutableArray<Expr> Operands, Variable? Target = null) : Statement;

internal enum PrimitiveOp
{
    /// <summary>The block lets a dependent launch start. It publishes nothing.</summary>
    LaunchDependents,

    /// <summary>Waits until the launch on which this one depends has ended, and sees all that it did.</summary>
    WaitForPrimary,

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

    public static PrimitiveSignature Signature(this PrimitiveOp op) =>
        op switch
        {
            PrimitiveOp.LaunchDependents => new("griddepcontrol.launch_dependents", []),
            PrimitiveOp.WaitForPrimary => new("griddepcontrol.wait", []),
            PrimitiveOp.ClusterArrive => new("barrier.cluster.arrive", []),
            PrimitiveOp.ClusterArriveRelaxed => new("barrier.cluster.arrive.relaxed", []),
            PrimitiveOp.ClusterWait => new("barrier.cluster.wait", []),
        };
}
