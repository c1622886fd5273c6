using System.Globalization;
using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes named barriers, mbarriers and asynchronous copies.</summary>
internal sealed class PtxAsyncWriter(PtxCode code, PtxExpressionWriter values, PtxMemoryWriter memory, int clusterSize)
{
    private const string SignalsMbarrier = "mbarrier::complete_tx::bytes";

    /// <summary>Whether the chip has each of the kernel's. They work together, so either all are written or all are lowered.</summary>
    public static bool CanWriteAll(Kernel kernel, PtxTarget target) =>
        kernel
            .AllStatements()
            .OfType<Primitive>()
            .Where(primitive => primitive.Op.IsAsync() && !primitive.Op.IsOfWarpgroup())
            .All(primitive => LevelOf(primitive) is { } level && target.Has(level));

    public void Write(Primitive primitive)
    {
        code.Need(LevelOf(primitive)!.Value);
        var (op, operands, _) = primitive;
        var name = op.Signature().Name;
        var form = primitive.Form;
        switch (op)
        {
            case PrimitiveOp.BarrierArrive or PrimitiveOp.BarrierSync:
                code.Write(name, BarrierOperands(operands));
                break;
            case PrimitiveOp.BarrierCount:
                code.Write(
                    $"{name}.popc.u32",
                    [values.NameOf(primitive.Target!), .. BarrierOperands(operands), Value(2)]
                );
                break;
            case PrimitiveOp.MbarrierInitFence:
                code.Write($"{name}.release.cluster");
                break;
            case PrimitiveOp.MbarrierInit:
                code.Write($"{name}.shared.b64", Own(0), Value(1));
                break;
            case PrimitiveOp.MbarrierInvalidate or PrimitiveOp.CopyArrive or PrimitiveOp.CopyArriveCounted:
                code.Write($"{name}.shared.b64", Own(0));
                break;
            case PrimitiveOp.MbarrierExpect or PrimitiveOp.MbarrierComplete:
                code.Write($"{name}{Strength(form)}.{SpaceOf(form)}.b64", Any(0), Value(1));
                break;
            case PrimitiveOp.MbarrierArrive or PrimitiveOp.MbarrierArriveAndDrop:
                string[] count = form.NoComplete || operands[1] is not Constant { Bits: 1 } ? [Value(1)] : [];
                code.Write(
                    $"{name}{(form.NoComplete ? ".noComplete" : "")}{(IsUsual(form) ? "" : Strength(form))}.{SpaceOf(form)}.b64",
                    [IsRemote(form) ? "_" : values.NameOf(primitive.Target!), Any(0), .. count]
                );
                break;
            case PrimitiveOp.MbarrierTest or PrimitiveOp.MbarrierTestParity:
                code.Write(
                    $"{name}{(IsUsual(form) ? "" : Strength(form))}.shared.b64",
                    values.NameOf(primitive.Target!),
                    Own(0),
                    Value(1)
                );
                break;
            case PrimitiveOp.MbarrierPendingCount:
                code.Write(
                    $"{name}.b64",
                    values.NameOf(primitive.Target!),
                    code.Compute(ScalarType.I64, "mov.b64", Value(0))
                );
                break;
            case PrimitiveOp.ProxyFence:
                code.Write(name + ProxySpace(form.Spaces));
                break;
            case PrimitiveOp.Copy:
                code.Write($"{name}.ca.shared.global", Own(0), Global(1), Immediate(operands[2]), Value(3));
                break;
            case PrimitiveOp.BulkLoad when operands[4] is Constant { Signed: AsyncOps.NoMulticast }:
                code.Write($"{name}.shared::cluster.global.{SignalsMbarrier}", Any(0), Global(1), Value(2), Any(3));
                break;
            case PrimitiveOp.BulkLoad:
                string[] sent = [Any(0), Global(1), Value(2), Any(3)];
                var mask = Value(4);
                code.Write("{ .reg .b16 blocks");
                code.Write("cvt.u16.u32", "blocks", mask);
                code.Write($"{name}.shared::cluster.global.{SignalsMbarrier}.multicast::cluster", [.. sent, "blocks"]);
                code.CloseScope();
                break;
            case PrimitiveOp.BulkStore:
                code.Write($"{Bulk(form)}.global.shared::cta.bulk_group{Reducing(form)}", Global(0), Own(1), Value(2));
                break;
            case PrimitiveOp.BulkMove:
                code.Write(
                    $"{Bulk(form)}.shared::cluster.shared::cta.{SignalsMbarrier}{Reducing(form)}",
                    Any(0),
                    Own(1),
                    Value(2),
                    Any(3)
                );
                break;
            case PrimitiveOp.StoreAsync:
                var type = operands[2] is Constant { Bits: 8 } ? ScalarType.I64 : ScalarType.I32;
                var value = code.Compute(
                    type,
                    $"mov.{type.Register()}",
                    values.Evaluate(operands[1].ConvertTo(type, ConversionKind.Unsigned))
                );
                var store = form.Reduction is null
                    ? $"st.async.weak.shared::cluster.{SignalsMbarrier}.{type.Register()}"
                    : $"red.async.relaxed.cluster.shared::cluster.{SignalsMbarrier}{Reducing(form)}";
                code.Write(store, Any(0), value, Any(3));
                break;
            case PrimitiveOp.CopyCommit
            or PrimitiveOp.CopyWait
            or PrimitiveOp.BulkCommit
            or PrimitiveOp.BulkWait
            or PrimitiveOp.BulkWaitRead:
                code.Write(name, [.. operands.Select(Immediate)]);
                break;
            default:
                throw new InvalidOperationException($"{op} has no form here.");
        }

        string Value(int index) => values.Evaluate(operands[index]);

        string Global(int index) =>
            $"[{code.Compute(ScalarType.I64, "add.s64", PtxMemoryWriter.GlobalBase, Value(index))}]";

        string Own(int index)
        {
            var offset = clusterSize > 1 ? operands[index] & ClusterAddress.OffsetMask : operands[index];
            return $"[{code.Compute(ScalarType.I32, "add.s32", PtxMemoryWriter.SharedBase, values.Evaluate(offset))}]";
        }

        string Any(int index) => IsRemote(form) ? $"[{memory.InCluster(operands[index])}]" : Own(index);
    }

    /// <returns>Null where it has no form here. A tensor map is in our own layout, which no chip reads.</returns>
    private static PtxLevel? LevelOf(Primitive primitive) =>
        primitive switch
        {
            { Op: PrimitiveOp.TensorLoad or PrimitiveOp.TensorStore } => null,
            { Op: PrimitiveOp.GroupCopyIn or PrimitiveOp.GroupCopyOut or PrimitiveOp.GroupCopyWait } => null,
            {
                Op: PrimitiveOp.CopyWait or PrimitiveOp.BulkWait or PrimitiveOp.BulkWaitRead,
                Operands: [not Constant]
            } => null,
            { Op: var op } when op.IsNamedBarrier() => default(PtxLevel),
            { Op: var op, Form.Order: Order.Relaxed } when op.IsMbarrierArrival() || op.IsMbarrierTest() =>
                new PtxLevel(90, 86),
            { Op: PrimitiveOp.StoreAsync } => new PtxLevel(90, 81),
            { Form: { Scope: > Scope.Block } or { ReachesCluster: true } } => PtxLevel.Hopper,
            { Op: var op, Operands: [_, not Constant { Bits: 1 }], Form.NoComplete: false }
                when op.IsMbarrierArrival() => PtxLevel.Hopper,
            {
                Op: PrimitiveOp.MbarrierInitFence
                    or PrimitiveOp.MbarrierExpect
                    or PrimitiveOp.MbarrierComplete
                    or PrimitiveOp.ProxyFence
            } => PtxLevel.Hopper,
            { Op: >= PrimitiveOp.BulkLoad } => PtxLevel.Hopper,
            _ => new PtxLevel(80, 71),
        };

    private static string Immediate(Expr known) => ((Constant)known).Signed.ToString(CultureInfo.InvariantCulture);

    private static bool IsUsual(AsyncForm form) => form is { Order: not Order.Relaxed, Scope: <= Scope.Block };

    private static string Strength(AsyncForm form) =>
        $".{form.Order.Name()}.{(form.Scope > Scope.Block ? "cluster" : "cta")}";

    private static string ProxySpace(Spaces spaces) =>
        spaces switch
        {
            Spaces.Global => ".global",
            Spaces.Shared => ".shared::cta",
            Spaces.None or Spaces.All => "",
        };

    private static string Bulk(AsyncForm form) => form.Reduction is null ? "cp.async.bulk" : "cp.reduce.async.bulk";

    private static string Reducing(AsyncForm form)
    {
        var type = form.Element.ToString().ToLowerInvariant();
        return form.Reduction switch
        {
            null => "",
            AtomicOp.And or AtomicOp.Or or AtomicOp.Xor => $".{Name()}.b{8 * form.Element.Bytes()}",
            AtomicOp.Add when form.Element.Bytes() == 2 => $".add.noftz.{type}",
            _ => $".{Name()}.{type}",
        };

        // The first three letters of IncrementWrap and DecrementWrap are PTX's names too.
        string Name() => string.Concat(form.Reduction.Value.ToString().ToLowerInvariant().Take(3));
    }

    private bool IsRemote(AsyncForm form) => form.ReachesCluster && clusterSize > 1;

    private string SpaceOf(AsyncForm form) => IsRemote(form) ? "shared::cluster" : "shared";

    private string[] BarrierOperands(ImmutableArray<Expr> operands) =>
        [.. operands.Take(operands[1] is Constant { Bits: AsyncOps.WholeBlock } ? 1 : 2).Select(values.Evaluate)];
}
