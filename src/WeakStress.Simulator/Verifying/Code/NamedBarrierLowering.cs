using WeakStress.Ir;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>Splits each wait at a named barrier in two: an arrival, and right after it a wait for the round of that arrival.</summary>
internal static class NamedBarrierLowering
{
    /// <summary>Whether barrier 0 is only ever waited at, and by the whole block, so that it is the block's own barrier.</summary>
    public static bool IsFirstPlain(Kernel kernel) =>
        kernel
            .Body.Descendants()
            .OfType<Primitive>()
            .Where(primitive => primitive.Op.IsNamedBarrier())
            .All(barrier => barrier.Operands[0] is Constant { Bits: > 0 } || IsForBlock(barrier, kernel));

    public static bool IsForBlock(Primitive barrier, Kernel kernel) =>
        barrier
            is {
                Op: PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount,
                Operands: [Constant { Bits: 0 }, var count, ..]
            }
        && AsyncOps.IsWholeBlock(count, kernel.BlockSize);

    public static ImmutableArray<Statement> Apply(ImmutableArray<Statement> body, Func<Primitive, bool> isPlain) =>
        body.Rewrite(statement =>
            statement is Primitive { Op: PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount } wait && !isPlain(wait)
                ?
                [
                    new Primitive(PrimitiveOp.BarrierArrive, [wait.Operands[0], wait.Operands[1]]) { Site = wait.Site },
                    wait,
                ]
                : [statement]
        );
}
