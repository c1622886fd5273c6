using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// Named barriers. While each is for the whole block, which it is makes no difference. Otherwise each is a word of shared memory,
/// with its round above the warps that have arrived, and the first lane of a warp arrives and waits for it.
/// </summary>
internal sealed class SoftwareBarriers(KernelBuilder k, Kernel kernel)
{
    private const int RoundStep = 1 << 8;

    private static readonly Constant AllLanes = Constant.Of(uint.MaxValue);

    private readonly bool needsWords = kernel
        .AllStatements()
        .OfType<Primitive>()
        .Any(barrier =>
            barrier.Op == PrimitiveOp.BarrierArrive
            || (barrier.Op == PrimitiveOp.BarrierSync && !AsyncOps.IsWholeBlock(barrier.Operands[1], kernel.BlockSize))
        );

    private bool counts;

    public void Write(Primitive barrier)
    {
        if (barrier.Op == PrimitiveOp.BarrierCount)
        {
            Count(barrier);
            return;
        }

        if (!needsWords)
        {
            k.Barrier();
            return;
        }

        var lanes = new Variable(ScalarType.I32, "lanes");
        k.Add(new WarpStatement(WarpOp.Sync, AllLanes));
        k.Add(new WarpStatement(WarpOp.Ballot, AllLanes, lanes, Constant.True));
        k.If(new Unary(UnaryOp.TrailingZeros, lanes).Is(Builtin.ThreadIndex & (Kernel.WarpSize - 1)), () =>
            Arrive(barrier)
        );
        k.Add(new WarpStatement(WarpOp.Sync, AllLanes));
    }

    /// <summary>The lowered kernel, with the words cleared at its start.</summary>
    public Kernel Prepared(Kernel lowered)
    {
        if (!needsWords && !counts)
        {
            return lowered;
        }

        k.Site = null;
        var clearing = k.Capture(() =>
        {
            k.For("barrier", Builtin.ThreadIndex, AsyncOps.Barriers, kernel.BlockSize, number =>
                k.Store(WordOf(number), 0, Access.SharedRelaxed)
            );
            k.Barrier();
        });
        return lowered with
        {
            Body = [.. clearing, .. lowered.Body],
            SharedBytes = kernel.SharedBytes + (AsyncOps.Barriers * sizeof(int)),
        };
    }

    private Expr WordOf(Expr number) => kernel.SharedBytes + ((number & (AsyncOps.Barriers - 1)) * sizeof(int));

    // Where it is for part of the block, or may meet one that is, it stays and is refused.
    private void Count(Primitive barrier)
    {
        if (needsWords || !AsyncOps.IsWholeBlock(barrier.Operands[1], kernel.BlockSize))
        {
            k.Add(barrier);
            return;
        }

        counts = true;
        k.Store(WordOf(0), 0, Access.SharedRelaxed);
        k.Barrier();
        k.If(barrier.Operands[2], () => k.Atomic(AtomicOp.Add, WordOf(0), 1, Access.SharedRelaxed));
        k.Barrier();
        k.Set(barrier.Target!, k.Load("count", WordOf(0), Access.SharedRelaxed));
        k.Barrier();
    }

    private void Arrive(Primitive barrier)
    {
        var word = k.Let("word", WordOf(barrier.Operands[0]));
        var threads = AsyncOps.IsWholeBlock(barrier.Operands[1], kernel.BlockSize)
            ? kernel.BlockSize
            : barrier.Operands[1];
        var warps = k.Let("warps", (threads + (Kernel.WarpSize - 1)).DivUnsigned(Kernel.WarpSize));
        var state = k.Load("state", word, Access.SharedRelaxed);
        k.Loop("arrive", loop =>
        {
            var isLast = ((state + 1) & (RoundStep - 1)).Is(warps);
            var next = isLast.Choose((state & -RoundStep) + RoundStep, state + 1);
            var seen = k.Atomic(
                AtomicOp.CompareExchange,
                word,
                next,
                new Access(Space.Shared, Order.AcqRel, Scope.Block),
                state
            );
            k.BreakIf(seen.Is(state), loop);
            k.Set(state, seen);
        });
        if (barrier.Op == PrimitiveOp.BarrierSync)
        {
            k.Loop("wait", loop =>
                k.BreakIf(
                    (
                        (k.Load("now", word, new Access(Space.Shared, Order.Acquire, Scope.Block)) ^ state) & -RoundStep
                    ).IsNot(0),
                    loop
                )
            );
        }
    }
}
