using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class WarpOperations
{
    private const int LaneBits = Kernel.WarpSize - 1;

    public static void Shuffle(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var warp = TakeLanes(step, 4);
        var mode = step.TakeOneOf(".up", ".down", ".bfly", ".idx") switch
        {
            ".up" => ShuffleMode.Up,
            ".down" => ShuffleMode.Down,
            ".bfly" => ShuffleMode.Butterfly,
            ".idx" => ShuffleMode.Index,
            _ => throw step.Unsupported(),
        };
        var limits = step.Read(3, type);
        var (source, inRange) = WarpCollectives.SourceOf(
            step.Code,
            mode,
            step.Read(2, type),
            (limits >>> 8) & LaneBits,
            limits
        );
        step.WritePair(type, warp.Shuffle(step.Read(1, type), source), inRange);
    }

    public static void Vote(Step step)
    {
        var mode = step.TakeOneOf(".ballot", ".all", ".any", ".uni");
        var warp = TakeLanes(step, 2);
        var truth = step.Read(1, PtxType.Predicate);
        step.Write(
            mode == ".ballot" ? step.TakeType(TypeKind.Integer, 32, 32) : step.TakeType(TypeKind.Predicate),
            mode switch
            {
                ".ballot" => warp.Ballot(truth),
                ".all" => warp.All(truth),
                ".any" => warp.Any(truth),
                ".uni" => warp.Agree(truth),
                _ => throw step.Unsupported(),
            }
        );
    }

    public static void Match(Step step)
    {
        var mode = step.TakeOneOf(".any", ".all") ?? throw step.Unsupported();
        var type = step.TakeType(TypeKind.Integer, 32);
        var (alike, members) = TakeLanes(step, 2).Match(step.Read(1, type));
        step.WritePair(PtxType.U32, mode == ".any" ? alike : alike.Is(members).Choose(members, 0), alike.Is(members));
    }

    public static void Reduce(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var warp = TakeLanes(step, 2);
        var op = step.TakeOneOf(".add", ".min", ".max", ".and", ".or", ".xor") switch
        {
            ".add" => BinaryOp.Add,
            ".min" => type.IsSigned ? BinaryOp.Min : BinaryOp.MinUnsigned,
            ".max" => type.IsSigned ? BinaryOp.Max : BinaryOp.MaxUnsigned,
            ".and" => BinaryOp.And,
            ".or" => BinaryOp.Or,
            ".xor" => BinaryOp.Xor,
            _ => throw step.Unsupported(),
        };
        step.Write(type, warp.Scan(ScanKind.Reduce, step.Read(1, type), (x, y) => x.Apply(op, y)));
    }

    public static void Elect(Step step)
    {
        var leader = TakeLanes(step, 1).Leader();
        step.WritePair(PtxType.U32, leader, leader.Is(WarpCollectives.Lane));
    }

    public static void ActiveMask(Step step) =>
        step.Write(step.TakeType(TypeKind.Integer, 32, 32), WarpCollectives.ActiveMask(step.Code));

    /// <summary>The forms without .sync come from chips whose warps ran in lockstep, so the lanes that control flow brings there take part.</summary>
    private static WarpCollectives TakeLanes(Step step, int operand) =>
        new(step.Code, step.Take(".sync") ? step.Read(operand, PtxType.U32) : Reconvergence.Lanes);
}
