using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class MemoryAccesses
{
    private const int WidestAccess = 8;

    public static void Load(Step step)
    {
        var (space, length, type) = (Addresses.TakeSpace(step), step.TakeVectorLength(), step.TakeType(TypeKind.Data));
        var (access, targets) = (TakeAccess(step, ".acquire", 2), step.Elements(0, length));
        if (
            space == ".param"
            && step[1] is Operand.Address { Base: { } name } address
            && step.FindVariable(name) is { } parameter
            && step.Frame.Translation.Arguments.Holds(parameter)
        )
        {
            LoadArgument(step, parameter, address.Offset, type, targets);
            return;
        }

        var (from, together) = (Addresses.Locate(step, 1, space), Together(access, type, length));
        var piece = together == 1 ? type : PtxType.U32.Resized(together * type.Bits)!;
        var loaded = new Variable[length / together];
        for (var index = 0; index < loaded.Length; index++)
        {
            loaded[index] = new Variable(piece.Scalar, "loaded");
            step.Code.Add(
                new Load(
                    loaded[index],
                    from.Plus(index * piece.Bytes).Address(step.Frame.Translation),
                    In(from, access) with
                    {
                        Vector = PartOf(step, access, type, length, index * piece.Bytes),
                    },
                    Narrow(piece)
                )
            );
        }

        var part = together == 1 ? type : type.Resized(type.Bits)!;
        foreach (var (index, target) in targets.Index())
        {
            step.Write(
                target,
                part,
                together == 1 ? loaded[index] : Conversions.Unpack(loaded[index / together], part, index % together)
            );
        }
    }

    public static void Store(Step step)
    {
        var (space, length, type) = (Addresses.TakeSpace(step), step.TakeVectorLength(), step.TakeType(TypeKind.Data));
        var (access, to) = (TakeAccess(step, ".release", 2), Addresses.Locate(step, 0, space));
        var together = Together(access, type, length);
        var piece = together == 1 ? type : PtxType.U32.Resized(together * type.Bits)!;
        foreach (var (index, values) in step.Elements(1, length).Chunk(together).Index())
        {
            var value =
                together == 1
                    ? step.Read(values[0], type)
                    : Conversions.Pack(step, values, PtxType.U32.Resized(type.Bits)!, piece.Scalar);
            step.Code.Add(
                new Store(
                    to.Plus(index * piece.Bytes).Address(step.Frame.Translation),
                    value,
                    In(to, access) with
                    {
                        Vector = PartOf(step, access, type, length, index * piece.Bytes),
                    },
                    Narrow(piece)
                )
            );
        }
    }

    public static void Atomic(Step step)
    {
        var (space, length, type) = (
            Addresses.TakeSpace(step),
            step.TakeVectorLength(),
            step.TakeType(TypeKind.Data, 16)
        );
        var order = OrderOf(step.TakeOneOf(".relaxed", ".acquire", ".release", ".acq_rel") ?? ".relaxed");
        var name = step.TakeOneOf(".add", ".exch", ".cas", ".and", ".or", ".xor", ".min", ".max", ".inc", ".dec")
            ?? throw step.Unsupported();
        if (step.Opcode == "red" && (order.Acquires() || name is ".cas" or ".exch"))
        {
            throw step.Malformed("reads nothing, so it cannot acquire, compare or exchange");
        }

        var (addressAt, valueAt) = step.Opcode == "red" ? (0, 1) : (1, name == ".cas" ? 3 : 2);
        var at = Addresses.Locate(step, addressAt, space);
        var access = In(at, new Access(Space.Global, order, Synchronisation.TakeScope(step) ?? Scope.Device)) with
        {
            Reduction = step.Opcode == "red",
            Remote = TakeRemote(step),
            Widened = type.Lanes > 1,
        };
        step.Take(".noftz");
        TakeCacheHints(step, valueAt + 1);

        var expected = name == ".cas" ? step.Read(valueAt - 1, type) : null;
        var olds = step.Elements(valueAt, length)
            .Select(
                (value, index) =>
                    Update(
                        step,
                        OperationOf(name, type),
                        type,
                        at.Plus(index * type.Bytes),
                        access,
                        step.Read(value, type),
                        expected
                    )
            )
            .ToList();
        foreach (var (target, old) in (step.Opcode == "red" ? [] : step.Elements(0, length)).Zip(olds))
        {
            step.Write(target, type, old);
        }
    }

    public static Order OrderOf(string modifier) =>
        modifier switch
        {
            ".acquire" => Order.Acquire,
            ".release" => Order.Release,
            ".acq_rel" => Order.AcqRel,
            ".sc" => Order.SeqCst,
            _ => Order.Relaxed,
        };

    public static int Narrow(PtxType type) => type.Bytes < 4 ? type.Bytes : 0;

    public static Access In(Location location, Access access) => access with { Space = location.Space ?? Space.Global };

    private static VectorPart? PartOf(Step step, Access access, PtxType type, int length, int offset) =>
        access.IsAtomic && length > 1
            ? new VectorPart((byte)offset, (byte)(length * type.Bytes), (byte)type.Bytes)
            {
                IsWhole = length * type.Bytes <= WidestAccess && IsInCub(step),
            }
            : null;

    /// <summary>CUB's scan of 32-bit values relies on chips not tearing a pair of words. It comes from their maker, so that is taken on trust.</summary>
    private static bool IsInCub(Step step) =>
        step.Frame.Function.Name.Contains("N3cub", StringComparison.Ordinal)
        || step
            .Frame.Translation.Sites.FileOf(step.Instruction)
            ?.Replace('\\', '/')
            .Contains("cub/detail/strong_", StringComparison.Ordinal)
            is true;

    /// <summary>How many elements of a vector one access takes, so that devices move them together as chips do.</summary>
    private static int Together(Access access, PtxType type, int length) =>
        access is { IsAtomic: false, Volatile: false } ? 1 : Math.Min(length, WidestAccess / type.Bytes);

    /// <param name="ordered">The one of .acquire and .release that the instruction can have.</param>
    public static Access TakeAccess(Step step, string ordered, int policyAt)
    {
        TakeCacheHints(step, policyAt);
        var isReadOnly = step.Take(".nc");
        step.TakeAll(modifier => modifier is ".ca" or ".cs" or ".lu" or ".wb");

        // These order nothing, but code that bypasses a cache expects each access to be made.
        var bypassesCache = step.TakeOneOf(".cg", ".cv", ".wt") is not null;
        return step.TakeOneOf(".weak", ".volatile", ".relaxed", ordered) switch
        {
            null or ".weak" => new Access(Space.Global, Volatile: bypassesCache) { ReadOnly = isReadOnly },
            ".volatile" => new Access(Space.Global, Order.Relaxed, Scope.System, Volatile: true),
            var order => new Access(
                Space.Global,
                OrderOf(order),
                Synchronisation.TakeScope(step) ?? throw step.Malformed("needs a scope"),
                Volatile: step.Take(".mmio")
            )
            {
                Remote = TakeRemote(step),
            },
        };
    }

    /// <summary>The one qualifier that is ours and not NVIDIA's.</summary>
    private static bool TakeRemote(Step step)
    {
        var isRemote = step.Take(".remote");
        if (isRemote)
        {
            step.Code.Add(Caveat.RemoteAccess);
        }

        return isRemote;
    }

    public static void TakeCacheHints(Step step, int policyAt)
    {
        if (step.Take(".L2::cache_hint") && step.OperandCount > policyAt)
        {
            step.Skip(policyAt);
        }

        step.TakeAll(modifier => modifier is ['.', 'L', '1' or '2', ':', ':', ..]);
    }

    private static void LoadArgument(
        Step step,
        Declaration parameter,
        long offset,
        PtxType type,
        ImmutableArray<Operand> targets
    )
    {
        if (offset < 0 || offset > parameter.Bytes - (targets.Length * type.Bytes))
        {
            throw step.Malformed($"reads outside the {parameter.Bytes} bytes of {parameter.Name}");
        }

        foreach (var (index, target) in targets.Index())
        {
            step.Write(
                target,
                type,
                step.Frame.Translation.Arguments.Piece(
                    parameter,
                    (int)offset + (index * type.Bytes),
                    type.Bytes,
                    type.Scalar
                )
            );
        }
    }

    private static AtomicOp OperationOf(string name, PtxType type) =>
        name switch
        {
            ".add" => AtomicOp.Add,
            ".exch" => AtomicOp.Exchange,
            ".cas" => AtomicOp.CompareExchange,
            ".and" => AtomicOp.And,
            ".or" => AtomicOp.Or,
            ".xor" => AtomicOp.Xor,
            ".min" => type.Kind is TypeKind.Unsigned or TypeKind.Bits ? AtomicOp.MinUnsigned : AtomicOp.Min,
            ".max" => type.Kind is TypeKind.Unsigned or TypeKind.Bits ? AtomicOp.MaxUnsigned : AtomicOp.Max,
            ".inc" => AtomicOp.IncrementWrap,
            _ => AtomicOp.DecrementWrap,
        };

    private static Expr Update(
        Step step,
        AtomicOp op,
        PtxType type,
        Location at,
        Access access,
        Expr operand,
        Expr? expected
    )
    {
        if (type.Kind is TypeKind.Half or TypeKind.BrainFloat)
        {
            var format = op is AtomicOp.Add or AtomicOp.Min or AtomicOp.Max
                ? new FloatFormat(step, type, Flushes: false)
                : throw step.Unsupported();
            return AtomicLoops.Update(step.Code, at.Pointer, type.Bytes, access, old =>
                format.Pack(lane =>
                    format.Encode(
                        new Exact(op.Updated(format.Decode(old, lane), format.Decode(operand, lane), null)),
                        Rounding.Nearest
                    )
                )
            );
        }

        return !KernelChecker.Accepts(op, type.Scalar) ? throw step.Unsupported()
            : type.Bits == 16
                ? AtomicLoops.Update(step.Code, at.Pointer, type.Bytes, access, old =>
                    op.Updated(type.Extend(old), operand, expected)
                )
            : step.Code.Atomic(op, at.Address(step.Frame.Translation), operand, access, expected);
    }
}
