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

    /// <summary>For an instruction on shared::cta, which is what .shared means.</summary>
    public static void RequireOwnBlock(Step step, Expr address)
    {
        var size = SizeOf(step);
        if (size == 1)
        {
            return;
        }

        // A register may hold a small negative number, to which the instruction adds an offset.
        var named = address.ConvertTo(ScalarType.I32, ConversionKind.Unsigned) >>> ClusterAddress.OffsetBits;
        var isAnothers = (named - 1).IsBelow(size) & (named - 1).IsNot(ClusterAddress.OwnRank(size));
        var fault = new Fail(
            FaultKind.OutOfBounds,
            $"{step.Opcode} reaches another block's shared memory, which only .shared::cluster may"
        );
        step.Code.If(isAnothers, () => step.Code.Add(fault));
    }

    private static int SizeOf(Step step) => step.Frame.Translation.Shape.ClusterOrBlock.Count;

    private static PtxType TakeAddressType(Step step)
    {
        var isShared = step.Take(".shared::cluster");
        return step.TakeType(TypeKind.Unsigned, leastBits: isShared ? 32 : 64);
    }
}
