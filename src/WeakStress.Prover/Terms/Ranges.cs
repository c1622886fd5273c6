using System.Numerics;

namespace WeakStress.Prover.Terms;

/// <summary>What is sure of an operation's result, from what is sure of its operands. Most accesses need no more to be in bounds.</summary>
internal static class Ranges
{
    /// <summary>The result is one of these numbers, wrapped. A shift's count must be below the width.</summary>
    public static Interval Of(TermOp op, int width, ImmutableArray<Term> operands)
    {
        var left = operands[0];
        var right = operands[^1];
        return op switch
        {
            TermOp.Not or TermOp.And or TermOp.Or or TermOp.Equal or TermOp.Less or TermOp.LessUnsigned => new(0, 1),
            TermOp.Choose => OfChoice(left, operands[1], right),
            TermOp.Add => left.Range + right.Range,
            TermOp.Multiply => left.Range * right.Range,
            TermOp.Divide => new(-Magnitude(left), Magnitude(left)),
            TermOp.Remainder => OfRemainder(left, right),
            TermOp.DivideUnsigned => right.Unsigned.Least.IsZero
                ? new(0, left.Unsigned.Most)
                : new(left.Unsigned.Least / right.Unsigned.Most, left.Unsigned.Most / right.Unsigned.Least),
            TermOp.RemainderUnsigned => right.Unsigned.Least.IsZero
                ? new(0, left.Unsigned.Most)
                : new(0, BigInteger.Min(left.Unsigned.Most, right.Unsigned.Most - 1)),
            TermOp.BitAnd => new(0, BigInteger.Min(left.Unsigned.Most, right.Unsigned.Most)),
            TermOp.BitOr or TermOp.BitXor => new(
                0,
                Interval.Modulus((int)(left.Unsigned.Most | right.Unsigned.Most).GetBitLength()) - 1
            ),
            TermOp.ShiftLeft => left.Range
                * new Interval(Interval.Modulus(LeastCount(right)), Interval.Modulus(MostCount(right))),
            TermOp.ShiftRight => ShiftedRight(left.Signed, right),
            TermOp.ShiftRightUnsigned => ShiftedRight(left.Unsigned, right),
            TermOp.SignExtend => left.Signed,
            TermOp.ZeroExtend => left.Unsigned,
            TermOp.Truncate => left.Range,
            TermOp.Constant or TermOp.Symbol or TermOp.Apply => Interval.AllSigned(width),
        };
    }

    public static int LowZeros(TermOp op, ImmutableArray<Term> operands) =>
        op switch
        {
            TermOp.Add or TermOp.BitOr or TermOp.BitXor or TermOp.Choose => Math.Min(
                operands[^2].LowZeros,
                operands[^1].LowZeros
            ),
            TermOp.Multiply => operands[0].LowZeros + operands[1].LowZeros,
            TermOp.BitAnd => Math.Max(operands[0].LowZeros, operands[1].LowZeros),
            TermOp.ShiftLeft or TermOp.SignExtend or TermOp.ZeroExtend or TermOp.Truncate => operands[0].LowZeros,
            TermOp.Constant
            or TermOp.Symbol
            or TermOp.Apply
            or TermOp.Not
            or TermOp.And
            or TermOp.Or
            or TermOp.Equal
            or TermOp.Less
            or TermOp.LessUnsigned
            or TermOp.Divide
            or TermOp.Remainder
            or TermOp.DivideUnsigned
            or TermOp.RemainderUnsigned
            or TermOp.ShiftRight
            or TermOp.ShiftRightUnsigned => 0,
        };

    public static int LeastCount(Term count) => (int)BigInteger.Min(count.Unsigned.Least, count.Width - 1);

    public static int MostCount(Term count) => (int)BigInteger.Min(count.Unsigned.Most, count.Width - 1);

    private static BigInteger Magnitude(Term term) => BigInteger.Max(-term.Signed.Least, term.Signed.Most);

    private static Interval OfChoice(Term condition, Term whenTrue, Term whenFalse)
    {
        var isMinimum = condition.Operands.SequenceEqual([whenTrue, whenFalse]);
        var signed = whenTrue.Signed.Hull(whenFalse.Signed);
        var unsigned = whenTrue.Unsigned.Hull(whenFalse.Unsigned);
        if (isMinimum && condition.Op == TermOp.LessUnsigned)
        {
            return unsigned with { Most = BigInteger.Min(whenTrue.Unsigned.Most, whenFalse.Unsigned.Most) };
        }

        return unsigned.Span < signed.Span ? unsigned : signed;
    }

    private static Interval OfRemainder(Term left, Term right)
    {
        var most = right.Unsigned.Least.IsZero ? Magnitude(left) : Magnitude(right) - 1;
        return new Interval(left.Signed.Least < 0 ? -most : 0, most);
    }

    private static Interval ShiftedRight(Interval range, Term count) =>
        new Interval(range.Least >> LeastCount(count), range.Most >> LeastCount(count)).Hull(
            new Interval(range.Least >> MostCount(count), range.Most >> MostCount(count))
        );
}
