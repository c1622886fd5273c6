using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using static WeakStress.Frontends.Ptx.Instructions.MbarrierOperations;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>cp.async and cp.reduce.async in all their forms, st.async and red.async.</summary>
internal static class AsyncCopies
{
    private const string SignalsMbarrier = ".mbarrier::complete_tx::bytes";

    public static void Translate(Step step)
    {
        if (!step.Take(".async"))
        {
            throw step.Unsupported();
        }

        if (step.Take(".bulk"))
        {
            Bulk(step);
            return;
        }

        switch (step.TakeOneOf(".commit_group", ".wait_group", ".wait_all", ".mbarrier"))
        {
            case ".commit_group":
                Add(step, PrimitiveOp.CopyCommit, AsyncForm.Usual);
                break;
            case ".wait_group":
                Add(step, PrimitiveOp.CopyWait, AsyncForm.Usual, step.Read(0, PtxType.U32));
                break;
            case ".wait_all":
                Add(step, PrimitiveOp.CopyCommit, AsyncForm.Usual);
                Add(step, PrimitiveOp.CopyWait, AsyncForm.Usual, 0);
                break;
            case ".mbarrier":
                Require(step, ".arrive");
                step.TakeType(TypeKind.Integer, 64);
                var op = step.Take(".noinc") ? PrimitiveOp.CopyArriveCounted : PrimitiveOp.CopyArrive;
                Add(
                    step,
                    op,
                    AsyncForm.Usual,
                    SharedAddress(step, 0, step.TakeOneOf(".shared", ".shared::cta") is not null)
                );
                break;
            default:
                Small(step);
                break;
        }
    }

    /// <summary>st.async and red.async, with an mbarrier.</summary>
    public static void StoreValue(Step step)
    {
        Require(step, ".async");
        Require(step, SignalsMbarrier);
        step.TakeOneOf(".weak", ".relaxed");
        step.Take(".cluster");
        var isShared = step.Take(".shared::cluster");
        var length = step.TakeVectorLength();
        var type = step.TakeType(TypeKind.Data, 32);
        var form = step.Opcode == "red" ? Reducing(step, type) : AsyncForm.Usual;
        var bits = type.Bits == 64 ? PtxType.U64 : PtxType.U32;
        foreach (var (index, value) in step.Elements(1, length).Index())
        {
            Add(
                step,
                PrimitiveOp.StoreAsync,
                form with
                {
                    ReachesCluster = true,
                },
                SharedAddress(step, 0, isShared) + (index * type.Bytes),
                step.Read(value, type).ConvertTo(bits.Scalar, ConversionKind.Bits).Widened(),
                type.Bytes,
                SharedAddress(step, 2, isShared)
            );
        }
    }

    private static void Require(Step step, string modifier)
    {
        if (!step.Take(modifier))
        {
            throw step.Unsupported();
        }
    }

    private static Expr GlobalAddress(Step step, int operand) => Addresses.Locate(step, operand, ".global").Pointer;

    /// <returns>The operands but for a cache policy.</returns>
    private static int TakeCacheHints(Step step)
    {
        var hasPolicy = step.Take(".L2::cache_hint");
        step.TakeAll(modifier => modifier is ".L2::64B" or ".L2::128B" or ".L2::256B");
        if (hasPolicy)
        {
            step.Skip(step.OperandCount - 1);
        }

        return step.OperandCount - (hasPolicy ? 1 : 0);
    }

    private static void Small(Step step)
    {
        _ = step.TakeOneOf(".ca", ".cg") ?? throw step.Unsupported();
        _ = step.TakeOneOf(".shared", ".shared::cta") ?? throw step.Unsupported();
        Require(step, ".global");
        var bytes = step.ReadLiteral(2) is (4 or 8 or 16) and var size
            ? (int)size
            : throw step.Malformed("copies 4, 8 or 16 bytes");
        Expr readBytes = bytes;
        if (TakeCacheHints(step) > 3)
        {
            var ignoresSource =
                step[3] is Operand.Name name && step.Register(name.Text)?.Type.Kind == TypeKind.Predicate;
            readBytes = ignoresSource ? step.Read(3, PtxType.Predicate).Choose(0, bytes) : step.Read(3, PtxType.U32);
        }

        Add(step, PrimitiveOp.Copy, AsyncForm.Usual, SharedAddress(step, 0), GlobalAddress(step, 1), bytes, readBytes);
    }

    private static void Bulk(Step step)
    {
        switch (step.TakeOneOf(".commit_group", ".wait_group", ".prefetch"))
        {
            case ".commit_group":
                Add(step, PrimitiveOp.BulkCommit, AsyncForm.Usual);
                return;
            case ".wait_group":
                var op = step.Take(".read") ? PrimitiveOp.BulkWaitRead : PrimitiveOp.BulkWait;
                Add(step, op, AsyncForm.Usual, step.Read(0, PtxType.U32));
                return;
            case ".prefetch":
                step.TakeAll(_ => true);
                step.Skip(step.OperandCount - 1);
                return;
        }

        TakeCacheHints(step);
        var reachesCluster = step.Take(".shared::cluster");
        var isInward = step.Take(SignalsMbarrier);
        var isLocal = step.Take(".shared::cta");
        var touchesGlobal = step.Take(".global");
        var isWellFormed = isInward
            ? new[] { reachesCluster, isLocal, touchesGlobal }.Count(isNamed => isNamed) == 2
            : step.Take(".bulk_group") && isLocal && touchesGlobal && !reachesCluster;
        if (!isWellFormed)
        {
            throw step.Unsupported();
        }

        if (step.Take(".tensor"))
        {
            Tensor(step, isInward, reachesCluster);
            return;
        }

        var form = step.Take(".reduce") ? Reducing(step, step.TakeType(TypeKind.Data, 16)) : AsyncForm.Usual;
        form = form with { ReachesCluster = reachesCluster };
        var bytes = step.Read(2, PtxType.U32);
        if (!isInward)
        {
            Add(step, PrimitiveOp.BulkStore, form, GlobalAddress(step, 0), SharedAddress(step, 1), bytes);
        }
        else if (touchesGlobal)
        {
            Add(
                step,
                PrimitiveOp.BulkLoad,
                form,
                SharedAddress(step, 0),
                GlobalAddress(step, 1),
                bytes,
                SharedAddress(step, 3),
                Mask(step, 4)
            );
        }
        else
        {
            Add(
                step,
                PrimitiveOp.BulkMove,
                form,
                SharedAddress(step, 0),
                SharedAddress(step, 1),
                bytes,
                SharedAddress(step, 3)
            );
        }
    }

    private static Expr Mask(Step step, int operand) =>
        step.Take(".multicast::cluster") ? step.Read(operand, PtxType.U32.Resized(16)!) : AsyncOps.NoMulticast;

    private static AtomicOp TakeReduction(Step step) =>
        step.TakeOneOf(".add", ".min", ".max", ".and", ".or", ".xor", ".inc", ".dec") switch
        {
            ".add" => AtomicOp.Add,
            ".min" => AtomicOp.Min,
            ".max" => AtomicOp.Max,
            ".and" => AtomicOp.And,
            ".or" => AtomicOp.Or,
            ".xor" => AtomicOp.Xor,
            ".inc" => AtomicOp.IncrementWrap,
            ".dec" => AtomicOp.DecrementWrap,
            _ => throw step.Unsupported(),
        };

    private static AsyncForm Reducing(Step step, PtxType type)
    {
        step.Take(".noftz");
        var op = TakeReduction(step);
        var isKnown = Enum.TryParse<CopyElement>(
            type.Kind == TypeKind.Bits ? $"u{type.Bits}" : type.Name[1..],
            ignoreCase: true,
            out var element
        );
        return isKnown && element.Reduces(op)
            ? new AsyncForm { Reduction = op, Element = element }
            : throw step.Unsupported();
    }

    private static void Tensor(Step step, bool isInward, bool reachesCluster)
    {
        var rank = (step.TakeOneOf(".1d", ".2d", ".3d", ".4d", ".5d") ?? throw step.Unsupported())[1] - '0';
        step.Take(".tile");
        step.Take(".cta_group::1");
        var tensor =
            step[isInward ? 1 : 0] as Operand.Tensor
            ?? throw step.Malformed("needs a tensor map and coordinates in brackets");
        if (tensor.Coordinates.Length != rank)
        {
            throw step.Malformed($"needs {rank} coordinates");
        }

        var form = new AsyncForm
        {
            Rank = rank,
            ReachesCluster = reachesCluster,
            Reduction = step.Take(".reduce") ? TakeReduction(step) : null,
        };
        ImmutableArray<Expr> tile =
        [
            .. tensor.Coordinates.Select(coordinate => step.Read(coordinate, PtxType.U32)),
            .. Enumerable.Repeat<Expr>(0, TensorMap.MostDimensions - rank),
            .. ReadMap(step, Addresses.Locate(step, tensor.Map, space: null)),
        ];
        if (isInward)
        {
            Add(
                step,
                PrimitiveOp.TensorLoad,
                form,
                [SharedAddress(step, 0), SharedAddress(step, 2), Mask(step, 3), .. tile]
            );
        }
        else
        {
            Add(step, PrimitiveOp.TensorStore, form, [SharedAddress(step, 1), .. tile]);
        }
    }

    // A map may lie in a parameter, which only the thread itself can read.
    private static List<Variable> ReadMap(Step step, Location map)
    {
        var words = Enumerable.Range(0, TensorMap.Words).Select(_ => new Variable(ScalarType.I64, "map")).ToList();
        step.Code.AddRange(
            words.Select((word, index) => new Load(word, map.Plus(index * sizeof(long)).Pointer, Access.Global))
        );
        return words;
    }
}
