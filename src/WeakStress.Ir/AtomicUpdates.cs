namespace WeakStress.Ir;

internal static class AtomicUpdates
{
    /// <summary>The value that a read-modify-write leaves in memory.</summary>
    public static Expr Updated(this AtomicOp op, Expr old, Expr operand, Expr? expected) =>
        op switch
        {
            AtomicOp.Exchange => operand,
            AtomicOp.CompareExchange => old.Is(expected!).Choose(operand, old),
            AtomicOp.Add => old + operand,
            AtomicOp.And => old & operand,
            AtomicOp.Or => old | operand,
            AtomicOp.Xor => old ^ operand,
            AtomicOp.Min => old.Apply(BinaryOp.Min, operand),
            AtomicOp.Max => old.Apply(BinaryOp.Max, operand),
            AtomicOp.MinUnsigned => old.Apply(BinaryOp.MinUnsigned, operand),
            AtomicOp.MaxUnsigned => old.Apply(BinaryOp.MaxUnsigned, operand),
            AtomicOp.IncrementWrap => old.IsBelow(operand).Choose(old + 1, 0),
            AtomicOp.DecrementWrap => (old.Is(0) | operand.IsBelow(old)).Choose(operand, old - 1),
        };
}
