using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>__syncthreads is barrier 0 for the whole block. It stays a <see cref="Ir.Barrier"/> unless a named barrier may meet it.</summary>
internal static class BarrierNames
{
    /// <param name="body">With its constants folded.</param>
    public static ImmutableArray<Statement> Settle(ImmutableArray<Statement> body, int blockSize)
    {
        var named = body.Descendants().OfType<Primitive>().Where(primitive => primitive.Op.IsNamedBarrier()).ToList();
        if (named.Count == 0)
        {
            return body;
        }

        var isShared = named.Exists(barrier => barrier.Operands[0] is not Constant { Bits: > 0 } && !IsPlain(barrier));
        return body.Rewrite(statement =>
            statement switch
            {
                Ir.Barrier when isShared =>
                [
                    new Primitive(PrimitiveOp.BarrierSync, [0, AsyncOps.WholeBlock]) { Site = statement.Site },
                ],
                Primitive barrier when !isShared && IsPlain(barrier) => [new Ir.Barrier { Site = statement.Site }],
                _ => [statement],
            }
        );

        bool IsPlain(Primitive barrier) =>
            barrier is { Op: PrimitiveOp.BarrierSync, Operands: [Constant { Bits: 0 }, var count] }
            && AsyncOps.IsWholeBlock(count, blockSize);
    }
}
