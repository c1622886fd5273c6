using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>The code that counts flushes by the number of stores in them: a word for each length from 1, for global memory and then for shared.</summary>
internal sealed class FlushHistogram
{
    public const int Words = 2 * StoreBuffer.Capacity;

    // Most flushes are of one store. Those are summed in a register, so that counting them costs no atomic.
    private readonly Dictionary<Space, Variable> singles = new()
    {
        [Space.Global] = new(ScalarType.I32, "singleGlobalFlushes"),
        [Space.Shared] = new(ScalarType.I32, "singleSharedFlushes"),
    };

    public Variable Address { get; } = new(ScalarType.I64, "flushHistogram");

    public static int IndexOf(Space space, int length) =>
        (space == Space.Global ? 0 : StoreBuffer.Capacity) + length - 1;

    public void Count(KernelBuilder k, StoreBuffer buffer)
    {
        var length = k.Let("flushLength", buffer.Count);
        k.If(
            length.Is(1),
            () => k.Set(singles[buffer.Space], singles[buffer.Space] + 1),
            () => Add(k, buffer.Space, length, 1)
        );
    }

    public void Report(KernelBuilder k, Space space) =>
        k.If(singles[space].IsNot(0), () => Add(k, space, 1, singles[space]));

    private void Add(KernelBuilder k, Space space, Expr length, Expr flushes) =>
        k.Atomic(AtomicOp.Add, Address.Plus((length + IndexOf(space, 0)) * 4), flushes, Access.GlobalRelaxed);
}
