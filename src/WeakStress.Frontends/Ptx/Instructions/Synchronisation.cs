using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Fences and barriers.</summary>
internal static class Synchronisation
{
    /// <summary>Each block is a cluster of its own.</summary>
    public static Scope? TakeScope(Step step) =>
        step.TakeOneOf(".cta", ".cluster", ".gpu", ".gl", ".sys") switch
        {
            null => null,
            ".cta" or ".cluster" => Scope.Block,
            ".sys" => Scope.System,
            _ => Scope.Device,
        };

    public static void Fence(Step step)
    {
        if (step.Take(".proxy"))
        {
            // Every access that has a translation goes through the generic proxy, by its one address.
            _ = step.TakeOneOf(".alias", ".async") ?? throw step.Unsupported();
            Addresses.TakeSpace(step);
            return;
        }

        var order =
            step.Opcode == "membar"
                ? Order.SeqCst
                : MemoryAccesses.OrderOf(step.TakeOneOf(".sc", ".acq_rel", ".acquire", ".release") ?? ".acq_rel");
        step.Code.Fence(order, TakeScope(step) ?? throw step.Malformed("needs a scope"));
    }

    public static void GridDependency(Step step)
    {
        var action = step.TakeOneOf(".launch_dependents", ".wait")
            ?? throw step.Malformed("needs .launch_dependents or .wait");
        step.Code.Add(new Primitive(action == ".wait" ? PrimitiveOp.WaitForPrimary : PrimitiveOp.LaunchDependents, []));
    }

    public static void Barrier(Step step)
    {
        if (step.Take(".warp"))
        {
            step.Code.Add(
                step.Take(".sync")
                    ? new WarpStatement(WarpOp.Sync, step.Read(0, PtxType.U32))
                    : throw step.Unsupported()
            );
            return;
        }

        step.Take(".cta");
        step.Take(".aligned");
        if (step.Take(".sync"))
        {
            RequireWholeBlock(step, 0, hasCount: step.OperandCount > 1);
            step.Code.Barrier();
            return;
        }

        var reduction = (step.Take(".red") ? step.TakeOneOf(".popc", ".and", ".or") : null) ?? throw step.Unsupported();
        var type = reduction == ".popc" ? step.TakeType(TypeKind.Integer, 32, 32) : step.TakeType(TypeKind.Predicate);
        RequireWholeBlock(step, 1, hasCount: step.OperandCount > 3);
        var truth = step.Read(step.OperandCount > 3 ? 3 : 2, PtxType.Predicate);
        var count = BlockCollectives.Count(step.Code, reduction == ".and" ? !truth : truth);
        step.Write(
            type,
            reduction switch
            {
                ".popc" => count,
                ".and" => count.Is(0),
                _ => count.IsNot(0),
            }
        );
    }

    /// <summary>Which of the sixteen barriers it is makes no difference while each waits for every thread.</summary>
    private static void RequireWholeBlock(Step step, int numberAt, bool hasCount)
    {
        step.Read(numberAt, PtxType.U32);
        var warps = (step.Frame.Translation.Shape.Block.Count + Kernel.WarpSize - 1) / Kernel.WarpSize;
        if (hasCount && step.ReadLiteral(numberAt + 1) != warps * Kernel.WarpSize)
        {
            throw step.Unsupported("for other than the whole block");
        }
    }
}
