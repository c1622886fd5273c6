using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// For a device without asynchronous operations: a thread makes each copy at once, and barriers become atomics in shared memory.
/// Tensor copies, wgmma, reductions of 16-bit floats and bar.red for part of a block stay, and are refused by name.
/// </summary>
internal sealed class SynchronousCopies
{
    private static readonly Deviation AtOnce = new(
        "asynchronous copies are made at once and unchecked for bounds, and mbarriers and named barriers are atomics, so no missing wait or proxy fence can show",
        Weakens: false
    );

    private readonly KernelBuilder k = new();
    private readonly int blockSize;
    private readonly int clusterSize;
    private readonly SoftwareMbarriers mbarriers;
    private readonly SoftwareBarriers barriers;

    private SynchronousCopies(Kernel kernel)
    {
        blockSize = kernel.BlockSize;
        clusterSize = kernel.ClusterSize;
        mbarriers = new SoftwareMbarriers(k);
        barriers = new SoftwareBarriers(k, kernel);
    }

    public static Kernel Lower(Kernel kernel, bool hasNamedBarriers = false)
    {
        if (!kernel.UsesAsync())
        {
            return kernel;
        }

        var lowering = new SynchronousCopies(kernel);
        var lowered = kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is Primitive primitive
                && primitive.Op.IsAsync()
                && !(hasNamedBarriers && primitive.Op.IsNamedBarrier())
                    ? lowering.k.Capture(() => lowering.Write(primitive))
                    : [statement]
            ),
        };
        return hasNamedBarriers ? lowered : lowering.barriers.Prepared(lowered);
    }

    /// <param name="kernel">Before the lowering.</param>
    public static ImmutableArray<Deviation> DeviationsOf(Kernel kernel) => kernel.UsesAsync() ? [AtOnce] : [];

    private void Write(Primitive primitive)
    {
        k.Site = primitive.Site;
        var operands = primitive.Operands;
        switch (primitive.Op)
        {
            case PrimitiveOp.TensorLoad or PrimitiveOp.TensorStore:
            case var op when op.IsOfWarpgroup():
            case var _ when primitive.Form is { Reduction: not null, Element: CopyElement.F16 or CopyElement.BF16 }:
                k.Add(primitive);
                break;
            case PrimitiveOp.BarrierArrive or PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount:
                barriers.Write(primitive);
                break;
            case >= PrimitiveOp.MbarrierInit and <= PrimitiveOp.MbarrierPendingCount:
                mbarriers.Write(primitive);
                break;
            case PrimitiveOp.Copy:
                CopyAndFill(k.Hold(operands[0]), k.Hold(operands[1]), operands[2], k.Hold(operands[3]));
                break;
            case PrimitiveOp.CopyArrive:
                mbarriers.Update(operands[0], arrivals: 0, bytes: 0);
                break;
            case PrimitiveOp.CopyArriveCounted:
                mbarriers.Update(operands[0], arrivals: 1, bytes: 0);
                break;
            case PrimitiveOp.BulkLoad when operands[4] is not Constant { Signed: AsyncOps.NoMulticast }:
                Multicast(primitive);
                break;
            case PrimitiveOp.BulkLoad or PrimitiveOp.BulkMove:
                CopyInBulk(primitive);
                mbarriers.Update(operands[3], arrivals: 0, -operands[2]);
                break;
            case PrimitiveOp.BulkStore:
                CopyInBulk(primitive);
                break;
            case PrimitiveOp.StoreAsync:
                var type = operands[2] is Constant { Bits: 8 } ? ScalarType.I64 : ScalarType.I32;
                Put(primitive.Form, Space.Shared, operands[0], operands[1].ConvertTo(type, ConversionKind.Unsigned));
                mbarriers.Update(operands[3], arrivals: 0, -operands[2]);
                break;
            case PrimitiveOp.GroupCopyIn or PrimitiveOp.GroupCopyOut:
                CopyTogether(primitive);
                break;
            case PrimitiveOp.GroupCopyWait:
                k.Barrier();
                break;
            case PrimitiveOp.CopyCommit
            or PrimitiveOp.CopyWait
            or PrimitiveOp.BulkCommit
            or PrimitiveOp.BulkWait
            or PrimitiveOp.BulkWaitRead
            or PrimitiveOp.ProxyFence:
                // Groups have nothing to wait for, and there is one proxy.
                break;
            default:
                // It stays, and is refused by name.
                k.Add(primitive);
                break;
        }
    }

    private void Move(Space from, Expr source, Space to, Expr target, int bytes)
    {
        var value = new Variable(ScalarType.I32, "copied");
        k.Add(new Load(value, source, new Access(from), bytes % sizeof(int)));
        k.Add(new Store(target, value, new Access(to), bytes % sizeof(int)));
    }

    private void CopyAndFill(Expr to, Expr from, Expr bytes, Expr readBytes)
    {
        var whole = k.Let("whole", readBytes & -sizeof(int));
        k.For("offset", 0, whole, sizeof(int), offset =>
            Move(Space.Global, from.Plus(offset), Space.Shared, to + offset, sizeof(int))
        );
        if (!bytes.Equals(readBytes))
        {
            k.For("offset", whole, bytes, sizeof(int), offset => k.Store(to + offset, 0, Access.Shared));
            k.For("offset", whole, readBytes, offset =>
                Move(Space.Global, from.Plus(offset), Space.Shared, to + offset, 1)
            );
        }
    }

    private void Multicast(Primitive load)
    {
        var operands = load.Operands;
        k.For("rank", 0, clusterSize, rank => k.If(((operands[4] >>> rank) & 1).IsNot(0), () =>
            {
                var to = k.Let("to", ClusterAddress.Map(operands[0], rank, clusterSize));
                CopyInBulk(load with { Operands = operands.SetItem(0, to) });
                mbarriers.Update(
                    k.Let("barrier", ClusterAddress.Map(operands[3], rank, clusterSize)),
                    arrivals: 0,
                    -operands[2]
                );
            }));
    }

    private void CopyInBulk(Primitive copy)
    {
        var (from, to) = copy.Op.Route()!.Value;
        var type = copy.Form.Element switch
        {
            CopyElement.U64 or CopyElement.S64 => ScalarType.I64,
            CopyElement.F64 => ScalarType.F64,
            CopyElement.F32 => ScalarType.F32,
            CopyElement.U8
            or CopyElement.U16
            or CopyElement.U32
            or CopyElement.S32
            or CopyElement.F16
            or CopyElement.BF16 => ScalarType.I32,
        };
        k.For("offset", 0, copy.Operands[2], type.Bytes(), offset =>
            Put(
                copy.Form,
                to,
                copy.Operands[0].Plus(offset),
                k.Load("copied", copy.Operands[1].Plus(offset), new Access(from), type)
            )
        );
    }

    private void Put(AsyncForm form, Space space, Expr address, Expr value)
    {
        if (form.Reduction is { } op)
        {
            k.Atomic(form.Element.Signed(op), address, value, new Access(space, Order.Relaxed));
        }
        else
        {
            k.Store(address, value, new Access(space));
        }
    }

    // The threads share the elements out among them.
    private void CopyTogether(Primitive copy)
    {
        var elementBytes = copy.Operands[2] is Constant known ? (int)known.Signed : 1;
        var width = Math.Min(elementBytes & -elementBytes, sizeof(int));
        var count = k.Let("count", copy.Operands[3].ConvertTo(ScalarType.I32, ConversionKind.Unsigned));
        k.For("element", Builtin.ThreadIndex, count, blockSize, element =>
        {
            var inShared = k.Let("inShared", copy.Operands[0] + (element * elementBytes));
            var inGlobal = k.Let(
                "inGlobal",
                copy.Operands[1] + ((element * elementBytes).Widened() * copy.Operands[4])
            );
            for (var offset = 0; offset < elementBytes; offset += width)
            {
                if (copy.Op == PrimitiveOp.GroupCopyIn)
                {
                    Move(Space.Global, inGlobal.Plus(offset), Space.Shared, inShared + offset, width);
                }
                else
                {
                    Move(Space.Shared, inShared + offset, Space.Global, inGlobal.Plus(offset), width);
                }
            }
        });
        k.Set(copy.Target!, 1);
    }
}
