using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>A cluster's barrier, and addresses in its shared memory.</summary>
internal static class ClusterOperations
{
    public static void Barrier(Step step)
    {
        step.Take(".cluster");
        step.Take(".aligned");
        if (step.Take(".wait"))
        {
            step.Take(".acquire");
            step.Code.Add(new Primitive(PrimitiveOp.ClusterWait, []));
            return;
        }

        if (!step.Take(".arrive"))
        {
            throw step.Malformed("needs .arrive or .wait");
        }

        var isRelaxed = step.TakeOneOf(".release", ".relaxed") == ".relaxed";
        step.Code.Add(new Primitive(isRelaxed ? PrimitiveOp.ClusterArriveRelaxed : PrimitiveOp.ClusterArrive, []));
    }

    /// <summary>A generic pointer keeps its offset in its low half, so both kinds of address are mapped alike.</summary>
    public static void Map(Step step)
    {
        var type = TakeAddressType(step);
        var address = step.Hold(step.Read(1, type));
        step.Write(type, ClusterAddress.Map(address, step.Read(2, PtxType.U32), SizeOf(step)));
    }

    public static void Rank(Step step)
    {
        var address = step.Hold(step.Read(1, TakeAddressType(step)));
        step.Write(PtxType.U32, ClusterAddress.RankOf(address, SizeOf(step)));
    }

    public static void IsInOwnBlock(Step step)
    {
        Addresses.TakeSpace(step);
        step.Write(PtxType.Predicate, GenericPointers.IsInOwnBlock(step.Hold(step.Read(1, PtxType.U64)), SizeOf(step)));
    }

    private static int SizeOf(Step step) => step.Frame.Translation.Shape.ClusterOrBlock.Count;

    private static PtxType TakeAddressType(Step step)
    {
        var isShared = step.Take(".shared::cluster");
        return step.TakeType(TypeKind.Unsigned, leastBits: isShared ? 32 : 64);
    }
}
