using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Fences and barriers.</summary>
internal static class Synchronisation
{
    public static Scope? TakeScope(Step step) =>
        step.TakeOneOf(".cta", ".cluster", ".gpu", ".gl", ".sys") switch
        {
            null => null,
            ".cta" => Scope.Block,
            ".cluster" => Scope.Cluster,
            ".sys" => Scope.System,
            _ => Scope.Device,
        };

    public static void Fence(Step step)
    {
        if (step.Take(".proxy"))
        {
            ProxyFence(step);
            return;
        }

        if (step.Take(".mbarrier_init"))
        {
            step.TakeAll(modifier => modifier is ".release" or ".cluster");
            step.Code.Add(new Primitive(PrimitiveOp.MbarrierInitFence, []));
            return;
        }

        var order =
            step.Opcode == "membar"
                ? Order.SeqCst
                : MemoryAccesses.OrderOf(step.TakeOneOf(".sc", ".acq_rel", ".acquire", ".release") ?? ".acq_rel");
        var isRestricted = step.TakeOneOf(".sync_restrict::shared::cta", ".sync_restrict::shared::cluster") is not null;
        step.Code.Fence(
            order,
            TakeScope(step) ?? throw step.Malformed("needs a scope"),
            isRestricted ? Spaces.Shared : Spaces.All
        );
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
        if (step.TakeOneOf(".sync", ".arrive") is { } action)
        {
            var threads =
                step.OperandCount > 1 || action == ".arrive" ? step.Read(1, PtxType.U32) : AsyncOps.WholeBlock;
            step.Code.Add(
                new Primitive(
                    action == ".sync" ? PrimitiveOp.BarrierSync : PrimitiveOp.BarrierArrive,
                    [step.Read(0, PtxType.U32), threads]
                )
            );
            return;
        }

        var reduction = (step.Take(".red") ? step.TakeOneOf(".popc", ".and", ".or") : null) ?? throw step.Unsupported();
        var type = reduction == ".popc" ? step.TakeType(TypeKind.Integer, 32, 32) : step.TakeType(TypeKind.Predicate);
        var truth = step.Read(step.OperandCount > 3 ? 3 : 2, PtxType.Predicate);
        var count = Count(step, reduction == ".and" ? !truth : truth);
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

    private static Expr Count(Step step, Expr truth)
    {
        var number = step.Read(1, PtxType.U32).Folded();
        var threads = step.OperandCount > 3 ? step.Read(2, PtxType.U32).Folded() : AsyncOps.WholeBlock;
        return
            number is Constant { Bits: 0 } && AsyncOps.IsWholeBlock(threads, step.Frame.Translation.Shape.Block.Count)
            ? BlockCollectives.Count(step.Code, truth)
            : MbarrierOperations.Add(step, PrimitiveOp.BarrierCount, AsyncForm.Usual, number, threads, truth)!;
    }

    private static void ProxyFence(Step step)
    {
        switch (step.TakeOneOf(".async", ".async::generic", ".alias", ".tensormap::generic"))
        {
            case ".async":
                var spaces = Addresses.TakeSpace(step) switch
                {
                    null => Spaces.All,
                    ".global" => Spaces.Global,
                    ".shared" => Spaces.Shared,
                    _ => throw step.Unsupported(),
                };
                step.Code.Add(AsyncOps.ProxyFence(spaces));
                break;
            case ".async::generic":
                step.TakeAll(modifier =>
                    modifier
                        is ".acquire"
                            or ".release"
                            or ".cluster"
                            or ".sync_restrict::shared::cta"
                            or ".sync_restrict::shared::cluster"
                );
                step.Code.Add(AsyncOps.ProxyFence(Spaces.Shared));
                break;
            case ".alias":
                // A manifest gives each byte one address.
                break;
            case ".tensormap::generic":
                step.Code.Add(Caveat.TensorMapFence);
                step.TakeOneOf(".acquire", ".release");
                TakeScope(step);
                if (step.OperandCount > 0)
                {
                    step.Skip(1);
                }

                break;
            default:
                throw step.Unsupported();
        }
    }
}
