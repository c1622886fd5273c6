using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>An mbarrier as one 64-bit atomic. From its low end: the pending arrivals, the phase's parity, the expected arrivals and the pending bytes.</summary>
internal sealed class SoftwareMbarriers(KernelBuilder k)
{
    private const int CountBits = 20;
    private const int ParityAt = CountBits;
    private const int ExpectedAt = ParityAt + 1;
    private const int BytesAt = ExpectedAt + CountBits;

    private static readonly Constant CountMask = Constant.Of((1L << CountBits) - 1);
    private static readonly Access Changing = new(Space.Shared, Order.AcqRel, Scope.Block);
    private static readonly Access Reading = new(Space.Shared, Order.Acquire, Scope.Block);

    public void Write(Primitive primitive)
    {
        var operands = primitive.Operands;
        switch (primitive.Op)
        {
            case PrimitiveOp.MbarrierInit:
                k.Store(operands[0], operands[1].Widened() | At(operands[1], ExpectedAt), Access.SharedRelaxed);
                break;
            case PrimitiveOp.MbarrierExpect:
                Update(operands[0], arrivals: 0, operands[1]);
                break;
            case PrimitiveOp.MbarrierComplete:
                Update(operands[0], arrivals: 0, -operands[1]);
                break;
            case PrimitiveOp.MbarrierArrive:
                k.Set(primitive.Target!, Update(operands[0], operands[1], bytes: 0));
                break;
            case PrimitiveOp.MbarrierArriveAndDrop:
                k.Set(primitive.Target!, Update(operands[0], operands[1], bytes: 0, dropped: operands[1]));
                break;
            case PrimitiveOp.MbarrierTest or PrimitiveOp.MbarrierTestParity:
                var awaited = primitive.Op == PrimitiveOp.MbarrierTest ? operands[1] : At(operands[1], ParityAt);
                var state = k.Load("state", operands[0], Reading, ScalarType.I64);
                k.Set(primitive.Target!, ((state ^ awaited) & At(1, ParityAt)).IsNot(Constant.Of(0L)));
                break;
            case PrimitiveOp.MbarrierPendingCount:
                k.Set(primitive.Target!, (operands[0] & CountMask).ConvertTo(ScalarType.I32, ConversionKind.Unsigned));
                break;
            case PrimitiveOp.MbarrierInitFence:
                k.Fence(Order.Release, Scope.Block);
                break;
            case PrimitiveOp.MbarrierInvalidate:
                break;
            default:
                throw new InvalidOperationException($"{primitive.Op} is no operation on an mbarrier.");
        }
    }

    /// <returns>The state before it.</returns>
    public Variable Update(Expr address, Expr arrivals, Expr bytes, Expr? dropped = null)
    {
        var change = k.Let("change", At(bytes, BytesAt) - arrivals.Widened() - At(dropped ?? 0, ExpectedAt));
        var state = k.Load("state", address, Access.SharedRelaxed, ScalarType.I64);
        k.Loop("arrive", loop =>
        {
            var next = k.Let("next", state + change);
            var isComplete = ((next & CountMask) | (next >>> Constant.Of((long)BytesAt))).Is(Constant.Of(0L));
            var renewed = (next ^ At(1, ParityAt)) | (next >>> Constant.Of((long)ExpectedAt));
            var seen = k.Atomic(AtomicOp.CompareExchange, address, isComplete.Choose(renewed, next), Changing, state);
            k.BreakIf(seen.Is(state), loop);
            k.Set(state, seen);
        });
        return state;
    }

    private static Expr At(Expr value, int bit) => value.Widened() << Constant.Of((long)bit);
}
