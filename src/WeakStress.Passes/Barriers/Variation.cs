using WeakStress.Ir;

namespace WeakStress.Passes.Barriers;

/// <summary>The largest group of threads that agrees on a value, or that takes a path together. Later members are weaker.</summary>
internal enum Agreement
{
    Block,
    Warp,
    Thread,
}

/// <summary>How a value differs among the threads of a block.</summary>
/// <param name="Base">Who agrees on it, apart from the lane's number.</param>
/// <param name="IsAligned">Apart from the lane's number, it is a multiple of the warp size.</param>
/// <param name="AddsLane">It is an aligned base plus the lane's number, as a thread's index is.</param>
internal readonly record struct Variation(Agreement Base, bool IsAligned = false, bool AddsLane = false)
{
    private const int LaneBits = 5;
    private const long LaneMask = Kernel.WarpSize - 1;

    public Agreement Agreement => AddsLane ? Agreement.Thread : Base;

    private bool IsMultiple => IsAligned && !AddsLane;

    public static Agreement Weaker(Agreement one, Agreement other) => one > other ? one : other;

    public static Variation Of(Expr expr, Func<Variable, Variation> known) =>
        expr switch
        {
            Constant constant => new(Agreement.Block, constant.Type.IsInteger() && (constant.Signed & LaneMask) == 0),
            Variable variable => known(variable),
            Builtin { Kind: BuiltinKind.ThreadIndex } => new(Agreement.Warp, IsAligned: true, AddsLane: true),
            Conversion change when change.Type.IsInteger() && change.Operand.Type.IsInteger() => Of(
                change.Operand,
                known
            ),
            Binary binary => Of(binary, Of(binary.Left, known), Of(binary.Right, known)),
            Compare compare => Of(compare, Of(compare.Left, known), Of(compare.Right, known)),
            _ => new(
                expr.Operands().Select(operand => Of(operand, known).Agreement).Aggregate(Agreement.Block, Weaker)
            ),
        };

    /// <summary>What holds of a variable that may have either value.</summary>
    public Variation Join(Variation other) =>
        AddsLane == other.AddsLane
            ? new(Weaker(Base, other.Base), IsAligned && other.IsAligned, AddsLane)
            : new(Agreement.Thread);

    private static Variation Of(Binary binary, Variation left, Variation right)
    {
        var common = Weaker(left.Base, right.Base);
        var plain = new Variation(Weaker(left.Agreement, right.Agreement));
        var constant = (binary.Right as Constant)?.Signed;
        var byWholeWarps = constant > 0 && right.IsMultiple;
        var byLaneBitsOrMore = constant is >= LaneBits and < Kernel.WarpSize;
        return binary.Op switch
        {
            _ when !binary.Type.IsInteger() => plain,
            BinaryOp.Add or BinaryOp.Or when left.IsAligned && right.IsMultiple => left with { Base = common },
            BinaryOp.Add or BinaryOp.Or when left.IsMultiple && right.IsAligned => right with { Base = common },
            BinaryOp.Sub when left.IsAligned && right.IsMultiple => left with { Base = common },
            BinaryOp.Mul when left.IsMultiple || right.IsMultiple => plain with { IsAligned = true },
            BinaryOp.ShiftLeft when byLaneBitsOrMore => plain with { IsAligned = true },
            BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned when byLaneBitsOrMore => new(common),
            BinaryOp.Div or BinaryOp.DivUnsigned when byWholeWarps => new(common),
            BinaryOp.Rem or BinaryOp.RemUnsigned when byWholeWarps => left,
            BinaryOp.And when right.IsMultiple => new(common, IsAligned: true),
            BinaryOp.And when (constant & LaneMask) == LaneMask => left,
            _ => plain,
        };
    }

    // A bound that falls between two warps parts no warp.
    private static Variation Of(Compare compare, Variation left, Variation right)
    {
        var isStrict = compare.Op is CompareOp.Less or CompareOp.LessUnsigned;
        var allowsEqual = compare.Op is CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned;
        var boundsFromAbove = (isStrict && right.IsMultiple) || (allowsEqual && IsLastLane(compare.Right));
        var boundsFromBelow = (allowsEqual && left.IsMultiple) || (isStrict && IsLastLane(compare.Left));
        return (left.AddsLane && boundsFromAbove) || (right.AddsLane && boundsFromBelow)
            ? new(Weaker(left.Base, right.Base))
            : new(Weaker(left.Agreement, right.Agreement));
    }

    private static bool IsLastLane(Expr expr) => expr is Constant constant && (constant.Signed & LaneMask) == LaneMask;
}
