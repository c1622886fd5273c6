using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class MbarrierOperations
{
    public static void Translate(Step step)
    {
        var action = step.TakeOneOf(
            ".init",
            ".inval",
            ".arrive",
            ".arrive_drop",
            ".test_wait",
            ".try_wait",
            ".pending_count",
            ".expect_tx",
            ".complete_tx"
        );
        var form = new AsyncForm
        {
            ReachesCluster = step.Take(".shared::cluster"),
            Scope = Synchronisation.TakeScope(step) ?? Scope.Block,
        };
        var isShared = step.TakeOneOf(".shared", ".shared::cta") is not null || form.ReachesCluster;
        step.TakeType(TypeKind.Integer, 64);
        switch (action)
        {
            case ".init":
                Add(step, PrimitiveOp.MbarrierInit, form, SharedAddress(step, 0, isShared), step.Read(1, PtxType.U32));
                break;
            case ".inval":
                Add(step, PrimitiveOp.MbarrierInvalidate, form, SharedAddress(step, 0, isShared));
                break;
            case ".expect_tx" or ".complete_tx":
                step.Take(".relaxed");
                var op = action == ".expect_tx" ? PrimitiveOp.MbarrierExpect : PrimitiveOp.MbarrierComplete;
                Add(step, op, form, SharedAddress(step, 0, isShared), step.Read(1, PtxType.U32));
                break;
            case ".arrive" or ".arrive_drop":
                Arrive(
                    step,
                    action == ".arrive" ? PrimitiveOp.MbarrierArrive : PrimitiveOp.MbarrierArriveAndDrop,
                    form,
                    isShared
                );
                break;
            case ".test_wait" or ".try_wait":
                Test(step, form, isShared, mayHaveTimeLimit: action == ".try_wait");
                break;
            case ".pending_count":
                step.Write(PtxType.U32, Add(step, PrimitiveOp.MbarrierPendingCount, form, step.Read(1, PtxType.U64))!);
                break;
            default:
                throw step.Unsupported();
        }
    }

    /// <param name="isShared">The instruction names the space. Otherwise the address is generic.</param>
    public static Expr SharedAddress(Step step, int operand, bool isShared = true) =>
        NarrowAddress.Of(
            GenericPointers.ToOffset(Space.Shared, Addresses.Locate(step, operand, isShared ? ".shared" : null).Pointer)
        );

    /// <returns>Its result, if it has one.</returns>
    public static Variable? Add(Step step, PrimitiveOp op, AsyncForm form, params ImmutableArray<Expr> operands)
    {
        var result = op.Signature().Result is { } type ? new Variable(type, "state") : null;
        step.Code.Add(new Primitive(op, operands, result) { Form = form });
        return result;
    }

    private static void Arrive(Step step, PrimitiveOp op, AsyncForm form, bool isShared)
    {
        var address = step.Hold(SharedAddress(step, 1, isShared));
        var count = step.OperandCount > 2 ? step.Read(2, PtxType.U32) : 1;
        if (step.Take(".expect_tx"))
        {
            Add(step, PrimitiveOp.MbarrierExpect, form, address, step.Read(2, PtxType.U32));
            count = 1;
        }

        var arrival = form with
        {
            Order = MemoryAccesses.OrderOf(step.TakeOneOf(".release", ".relaxed") ?? ".release"),
            NoComplete = step.Take(".noComplete"),
        };
        step.Write(PtxType.U64, Add(step, op, arrival, address, count)!);
    }

    // try_wait may give up at any time, so it is a test.
    private static void Test(Step step, AsyncForm form, bool isShared, bool mayHaveTimeLimit)
    {
        var isParity = step.Take(".parity");
        if (mayHaveTimeLimit && step.OperandCount > 3)
        {
            step.Skip(3);
        }

        var hasPassed = Add(
            step,
            isParity ? PrimitiveOp.MbarrierTestParity : PrimitiveOp.MbarrierTest,
            form with
            {
                Order = MemoryAccesses.OrderOf(step.TakeOneOf(".acquire", ".relaxed") ?? ".acquire"),
            },
            SharedAddress(step, 1, isShared),
            step.Read(2, isParity ? PtxType.U32 : PtxType.U64)
        );
        step.Write(PtxType.Predicate, hasPassed!);
    }
}
