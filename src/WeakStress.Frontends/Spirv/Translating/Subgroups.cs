using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Subgroup operations, from ballots and shuffles. A subgroup is a warp of the kernel language.</summary>
internal sealed class Subgroups(Translation here)
{
    private const uint Reduce = 0;
    private const uint InclusiveScan = 1;
    private const uint ExclusiveScan = 2;
    private const uint ClusteredReduce = 3;

    public static Expr Lane { get; } = Builtin.ThreadIndex & (Kernel.WarpSize - 1);

    public static Expr LanesBelow { get; } = ((Expr)1 << Lane) - 1;

    public static Expr LanesUpTo { get; } = ((Expr)2 << Lane) - 1;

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
            Op.GroupNonUniformElect => here.Result([Active().LowestBit().Is(Lane)]),
            Op.GroupNonUniformAll or Op.SubgroupAllKHR => here.Result([Ballot(!Predicate()).Is(0)]),
            Op.GroupNonUniformAny or Op.SubgroupAnyKHR => here.Result([Ballot(Predicate()).IsNot(0)]),
            Op.GroupNonUniformAllEqual or Op.SubgroupAllEqualKHR => here.Result([
                Ballot(
                        From(Active().LowestBit())
                            .Zip(here.Operand(First).Parts, (x, y) => x.IsNot(y))
                            .Aggregate((x, y) => x | y)
                    )
                    .Is(0),
            ]),
            Op.GroupNonUniformBallot or Op.SubgroupBallotKHR => here.Result([Ballot(Predicate()), 0, 0, 0]),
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
            Op.GroupNonUniformBroadcastFirst or Op.SubgroupFirstInvocationKHR => Active().LowestBit(),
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

    private Variable Active() => Ballot(Constant.True);

    private Variable Ballot(Expr predicate)
    {
        var votes = new Variable(ScalarType.I32, "votes");
        here.Code.Add(new WarpStatement(WarpOp.Ballot, Reconvergence.Lanes, votes, predicate));
        return votes;
    }

    private List<Expr> From(Expr lane)
    {
        var value = here.Operand(First);
        var type = here.ComponentOf(value.Type);
        return [.. value.Parts.Select(part => Shuffle(type, part, lane))];
    }

    private Expr Shuffle(NumberType type, Expr value, Expr lane)
    {
        var words = Conversions
            .Reinterpret(here, [value], type, NumberType.Word)
            .ConvertAll<Expr>(word =>
            {
                var taken = new Variable(ScalarType.I32, "taken");
                here.Code.Add(new WarpStatement(WarpOp.Shuffle, Reconvergence.Lanes, taken, word, lane));
                return taken;
            });
        return Conversions.Reinterpret(here, words, NumberType.Word, type)[0];
    }

    /// <summary>Each lane links to the active lane before it. Links that double in reach scan any set of lanes in five steps.</summary>
    private Value Combine()
    {
        var (kind, size, type) = (here.At[First], Cluster(First + 2), here.ComponentOf(here.ResultType));
        if (kind is not (Reduce or InclusiveScan or ExclusiveScan or ClusteredReduce))
        {
            throw here.At.Unsupported("a partitioned group operation");
        }

        var (op, identity) = Operator(type);
        var isSigned = type.IsInteger && op is (BinaryOp.Min or BinaryOp.Max);
        var group = here.Hold(Active() & (((Expr)size).LowBits() << (Lane & -size)));
        var previous = here.Hold((group & LanesBelow).HighestBit());
        here.Checked(here.ResultType, here.Operand(First + 1));
        return here.Map(First + 1, 1, x =>
        {
            var (total, link) = (x[0], previous);
            for (var reach = 1; reach < size; reach *= 2)
            {
                var (hasLink, source) = (here.Hold(link >= 0), here.Hold((link >= 0).Choose(link, Lane)));
                var earlier = Shuffle(type, total, source);
                var both = here.Hold(
                    isSigned ? type.SignExtended(earlier).Apply(op, type.SignExtended(total)) : earlier.Apply(op, total)
                );
                total = here.Hold(hasLink.Choose(type.Narrowed(here.Code, both), total));
                link = 2 * reach < size ? Shuffle(NumberType.Word, link, source) : link;
            }

            return kind switch
            {
                InclusiveScan => total,
                ExclusiveScan => (previous >= 0).Choose(
                    Shuffle(type, total, (previous >= 0).Choose(previous, Lane)),
                    identity
                ),
                _ => Shuffle(type, total, group.HighestBit()),
            };
        });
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
