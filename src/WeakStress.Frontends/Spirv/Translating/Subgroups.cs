using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;
using WeakStress.Spirv;
using static WeakStress.Ir.Collectives.WarpCollectives;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Subgroup operations, from ballots and shuffles. A subgroup is a warp of the kernel language.</summary>
internal sealed class Subgroups(Translation here)
{
    private const uint Reduce = 0;
    private const uint InclusiveScan = 1;
    private const uint ExclusiveScan = 2;
    private const uint ClusteredReduce = 3;

    private WarpCollectives Warp => new(here.Code, Reconvergence.Lanes);

    /// <summary>The operand after the scope, which the instructions of the older KHR extensions lack.</summary>
    private int First => here.At.Op is >= Op.SubgroupBallotKHR and not Op.GroupNonUniformRotateKHR ? 2 : 3;

    public static bool Has(Op op) =>
        op
            is (>= Op.GroupNonUniformElect and <= Op.GroupNonUniformQuadSwap)
                or Op.SubgroupBallotKHR
                or Op.SubgroupFirstInvocationKHR
                or (>= Op.SubgroupAllKHR and <= Op.SubgroupReadInvocationKHR);

    public Value Translate()
    {
        if (First == 3 && Ordering.ScopeAt(here, 2) != Scope.Subgroup)
        {
            throw here.At.Unsupported("a group operation whose scope is not the subgroup");
        }

        return here.At.Op switch
        {
            Op.GroupNonUniformElect => here.Result([Warp.Leader().Is(Lane)]),
            Op.GroupNonUniformAll or Op.SubgroupAllKHR => here.Result([Warp.All(Predicate())]),
            Op.GroupNonUniformAny or Op.SubgroupAnyKHR => here.Result([Warp.Any(Predicate())]),
            Op.GroupNonUniformAllEqual or Op.SubgroupAllEqualKHR => here.Result([
                Warp.All(
                    From(Warp.Leader()).Zip(here.Operand(First).Parts, (x, y) => x.Is(y)).Aggregate((x, y) => x & y)
                ),
            ]),
            Op.GroupNonUniformBallot or Op.SubgroupBallotKHR => here.Result([Warp.Ballot(Predicate()), 0, 0, 0]),
            Op.GroupNonUniformInverseBallot => here.Result([((Bits(First) >>> Lane) & 1).Is(1)]),
            Op.GroupNonUniformBallotBitExtract => here.Result([((Bits(First) >>> Index()) & 1).Is(1)]),
            Op.GroupNonUniformBallotBitCount => here.Result([
                new Unary(
                    UnaryOp.PopCount,
                    Bits(First + 1)
                        & here.At[First] switch
                        {
                            InclusiveScan => LanesUpTo,
                            ExclusiveScan => LanesBelow,
                            _ => -1,
                        }
                ),
            ]),
            Op.GroupNonUniformBallotFindLSB => here.Result([Bits(First).LowestBit()]),
            Op.GroupNonUniformBallotFindMSB => here.Result([Bits(First).HighestBit()]),
            >= Op.GroupNonUniformIAdd and <= Op.GroupNonUniformLogicalXor => Combine(),
            _ => here.Result(From(Source())),
        };
    }

    private Expr Source() =>
        here.At.Op switch
        {
            Op.GroupNonUniformBroadcastFirst or Op.SubgroupFirstInvocationKHR => Warp.Leader(),
            Op.GroupNonUniformShuffleXor => Lane ^ Index(),
            Op.GroupNonUniformShuffleUp => Lane - Index(),
            Op.GroupNonUniformShuffleDown => Lane + Index(),
            Op.GroupNonUniformQuadBroadcast => (Lane & ~3) + Index(),
            Op.GroupNonUniformQuadSwap => Lane ^ (Index() + 1),
            Op.GroupNonUniformRotateKHR when Cluster(First + 2) is var size => (Lane & -size)
                + ((Lane + Index()) & (size - 1)),
            _ => Index(),
        };

    private int Cluster(int operand) =>
        operand >= here.At.Count ? Kernel.WarpSize
        : here.Literal(operand) is var size && uint.IsPow2(size) ? (int)Math.Min(size, Kernel.WarpSize)
        : throw here.At.Damaged("a cluster's size must be a power of two");

    private Expr Predicate() => here.Scalar(First, ScalarType.Bool);

    private Expr Index() => here.Integer(First + 1, ScalarType.I32);

    private Expr Bits(int operand) =>
        here.Operand(operand).Parts is [{ Type: ScalarType.I32 } low, _, _, _]
            ? low
            : throw here.At.Damaged("a ballot is four 32-bit integers");

    private List<Expr> From(Expr lane)
    {
        var value = here.Operand(First);
        here.Require(value.Parts.All(part => part.Type == here.ComponentOf(value.Type).Held), "it takes numbers");
        return [.. value.Parts.Select(part => Warp.Shuffle(part, lane))];
    }

    private Value Combine()
    {
        var kind = here.At[First] switch
        {
            Reduce or ClusteredReduce => ScanKind.Reduce,
            InclusiveScan => ScanKind.Inclusive,
            ExclusiveScan => ScanKind.Exclusive,
            _ => throw here.At.Unsupported("a partitioned group operation"),
        };
        var type = here.ComponentOf(here.ResultType);
        var (op, identity) = Operator(type);
        var isSigned = type.IsInteger && op is (BinaryOp.Min or BinaryOp.Max);
        here.Checked(here.ResultType, here.Operand(First + 1));
        return here.Map(First + 1, 1, x => Warp.Scan(kind, x[0], Both, identity, Cluster(First + 2)));

        Expr Both(Expr earlier, Expr later)
        {
            var both = isSigned
                ? type.SignExtended(earlier).Apply(op, type.SignExtended(later))
                : earlier.Apply(op, later);
            return type.Narrowed(here.Code, here.Hold(both));
        }
    }

    private (BinaryOp Op, Constant Identity) Operator(NumberType type)
    {
        var zero = new Constant(type.Held, 0);
        return here.At.Op switch
        {
            Op.GroupNonUniformIAdd or Op.GroupNonUniformFAdd => (BinaryOp.Add, zero),
            Op.GroupNonUniformIMul or Op.GroupNonUniformFMul => (BinaryOp.Mul, zero.Like(1)),
            Op.GroupNonUniformSMin => (BinaryOp.Min, Constant.Of(type.Held, long.MaxValue >> (64 - type.Bits))),
            Op.GroupNonUniformSMax => (BinaryOp.Max, Constant.Of(type.Held, long.MinValue >> (64 - type.Bits))),
            Op.GroupNonUniformUMin => (BinaryOp.MinUnsigned, zero.Like(-1)),
            Op.GroupNonUniformUMax => (BinaryOp.MaxUnsigned, zero),
            Op.GroupNonUniformFMin => (BinaryOp.Min, zero.Like(double.PositiveInfinity)),
            Op.GroupNonUniformFMax => (BinaryOp.Max, zero.Like(double.NegativeInfinity)),
            Op.GroupNonUniformBitwiseAnd or Op.GroupNonUniformLogicalAnd => (BinaryOp.And, zero.Like(-1)),
            Op.GroupNonUniformBitwiseOr or Op.GroupNonUniformLogicalOr => (BinaryOp.Or, zero),
            _ => (BinaryOp.Xor, zero),
        };
    }
}
