using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class WarpOperations
{
    private const int LaneBits = Kernel.WarpSize - 1;

    public static void Shuffle(Step step)
    {
        var (type, mask, lane) = (step.TakeType(TypeKind.Integer, 32, 32), TakeMask(step, 4), SpecialRegisters.Lane);
        var (distance, limits) = (step.Read(2, type) & LaneBits, step.Read(3, type));
        var segment = (limits >>> 8) & LaneBits;
        var bound = (lane & segment) | (limits & LaneBits & !segment);
        var mode = step.TakeOneOf(".up", ".down", ".bfly", ".idx") ?? throw step.Unsupported();
        var source = step.Code.Let(
            "source",
            mode switch
            {
                ".up" => lane - distance,
                ".down" => lane + distance,
                ".bfly" => lane ^ distance,
                _ => (lane & segment) | (distance & !segment),
            }
        );
        var inRange = step.Code.Let("inRange", mode == ".up" ? source >= bound : source <= bound);
        step.WritePair(type, From(step, mask, step.Read(1, type), inRange.Choose(source, lane)), inRange);
    }

    public static void Vote(Step step)
    {
        var (mode, mask, truth) = (
            step.TakeOneOf(".ballot", ".all", ".any", ".uni"),
            TakeMask(step, 2),
            step.Read(1, PtxType.Predicate)
        );
        step.Write(
            mode == ".ballot" ? step.TakeType(TypeKind.Integer, 32, 32) : step.TakeType(TypeKind.Predicate),
            mode switch
            {
                ".ballot" => Ballot(step, mask, truth),
                ".all" => Ballot(step, mask, !truth).Is(0),
                ".any" => Ballot(step, mask, truth).IsNot(0),
                ".uni" => Ballot(step, mask, truth).Is(0) | Ballot(step, mask, !truth).Is(0),
                _ => throw step.Unsupported(),
            }
        );
    }

    public static void Match(Step step)
    {
        var (mode, type, mask) = (
            step.TakeOneOf(".any", ".all") ?? throw step.Unsupported(),
            step.TakeType(TypeKind.Integer, 32),
            TakeMask(step, 2)
        );
        var halves = Enumerable
            .Range(0, type.Bits / 32)
            .Select(half => step.Hold(Conversions.Unpack(step.Read(1, type), PtxType.U32, half)))
            .ToList();
        var alike = step.Code.Let("alike", 0);
        var members = ForEachMember(step, mask, lane =>
            step.Code.Set(
                alike,
                alike
                    | (
                        halves
                            .Select(half => From(step, mask, half, lane).Is(half))
                            .Aggregate((low, high) => low & high)
                            .Choose(1, 0) << lane
                    )
            )
        );
        step.WritePair(PtxType.U32, mode == ".any" ? alike : alike.Is(members).Choose(members, 0), alike.Is(members));
    }

    public static void Reduce(Step step)
    {
        var (type, mask) = (step.TakeType(TypeKind.Integer, 32, 32), TakeMask(step, 2));
        var (op, neutral) = (step.TakeOneOf(".add", ".min", ".max", ".and", ".or", ".xor"), type.IsSigned) switch
        {
            (".add", _) => (BinaryOp.Add, 0),
            (".min", true) => (BinaryOp.Min, int.MaxValue),
            (".min", false) => (BinaryOp.MinUnsigned, -1),
            (".max", true) => (BinaryOp.Max, int.MinValue),
            (".max", false) => (BinaryOp.MaxUnsigned, 0),
            (".and", _) => (BinaryOp.And, -1),
            (".or", _) => (BinaryOp.Or, 0),
            (".xor", _) => (BinaryOp.Xor, 0),
            _ => throw step.Unsupported(),
        };
        var total = step.Code.Let("total", neutral);
        ForEachMember(step, mask, lane =>
            step.Code.Set(total, total.Apply(op, From(step, mask, step.Read(1, type), lane)))
        );
        step.Write(type, total);
    }

    public static void Elect(Step step)
    {
        var leader = new Unary(UnaryOp.TrailingZeros, Ballot(step, TakeMask(step, 1), Constant.True));
        step.WritePair(PtxType.U32, leader, leader.Is(SpecialRegisters.Lane));
    }

    public static void ActiveMask(Step step)
    {
        var active = new Variable(ScalarType.I32, "active");
        step.Code.Add(new WarpStatement(WarpOp.ActiveMask, -1, active));
        step.Write(step.TakeType(TypeKind.Integer, 32, 32), active);
    }

    /// <summary>The forms without .sync come from chips whose warps ran in lockstep, so the whole warp takes part.</summary>
    private static Expr TakeMask(Step step, int operand) => step.Take(".sync") ? step.Read(operand, PtxType.U32) : -1;

    private static Variable Ballot(Step step, Expr mask, Expr truth)
    {
        var votes = new Variable(ScalarType.I32, "votes");
        step.Code.Add(new WarpStatement(WarpOp.Ballot, mask, votes, truth));
        return votes;
    }

    private static Variable From(Step step, Expr mask, Expr value, Expr lane)
    {
        var taken = new Variable(ScalarType.I32, "shuffled");
        step.Code.Add(new WarpStatement(WarpOp.Shuffle, mask, taken, value, lane));
        return taken;
    }

    /// <summary>Gives the lanes that took part.</summary>
    private static Variable ForEachMember(Step step, Expr mask, Action<Expr> visit)
    {
        var members = Ballot(step, mask, Constant.True);
        var rest = step.Code.Let("rest", members);
        step.Code.While("lanes", rest.IsNot(0), () =>
        {
            visit(step.Code.Let("lane", new Unary(UnaryOp.TrailingZeros, rest)));
            step.Code.Set(rest, rest & (rest - 1));
        });
        return members;
    }
}
