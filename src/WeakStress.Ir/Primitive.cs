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
        };
}
