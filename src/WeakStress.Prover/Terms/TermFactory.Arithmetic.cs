using System.Numerics;
using WeakStress.Ir;

namespace WeakStress.Prover.Terms;

internal sealed partial class TermFactory
{
    public Term Add(Term left, long right) => Add(left, Number(left.Width, right));

    /// <summary>Constants move outwards, where two addresses can be compared by them.</summary>
    public Term Add(Term left, Term right)
    {
        var (leftBase, leftOffset) = Split(left);
        var (rightBase, rightOffset) = Split(right);
        var offset = Number(left.Width, leftOffset + rightOffset);
        var sum = (leftBase.IsConstant, rightBase.IsConstant) switch
        {
            (true, _) => rightBase,
            (_, true) => leftBase,
            _ => Commutative(TermOp.Add, left.Width, leftBase, rightBase),
        };
        if (sum.IsConstant)
        {
            return Constant(left.Width, sum.Bits + offset.Bits);
        }

        return offset.Bits == 0 ? sum : Node(TermOp.Add, left.Width, sum, offset);
    }

    public Term Subtract(Term left, Term right) =>
        Split(left).Base == Split(right).Base
            ? Number(left.Width, Split(left).Offset - Split(right).Offset)
            : Add(left, Multiply(right, -1));

    public Term Multiply(Term left, long right) => Multiply(left, Number(left.Width, right));

    public Term Multiply(Term left, Term right) =>
        (left, right) switch
        {
            ({ IsConstant: true }, { IsConstant: true }) => Constant(left.Width, left.Bits * right.Bits),
            ({ IsConstant: true }, _) => Multiply(right, left),
            (_, { IsConstant: true, Bits: 0 }) => right,
            (_, { IsConstant: true, Bits: 1 }) => left,
            ({ Op: TermOp.Add, Operands: [var rest, { IsConstant: true } offset] }, { IsConstant: true }) => Add(
                Multiply(rest, right),
                Multiply(offset, right)
            ),
            ({ Op: TermOp.Multiply, Operands: [var rest, { IsConstant: true } factor] }, { IsConstant: true }) =>
                Multiply(rest, Multiply(factor, right)),
            _ => Commutative(TermOp.Multiply, left.Width, left, right),
        };

    public Term Divide(Term left, Term right) =>
        left.Signed.Least >= 0 && right.Signed.Least >= 0
            ? DivideUnsigned(left, right)
            : Folded(BinaryOp.Div, left, right) ?? Node(TermOp.Divide, left.Width, left, right);

    public Term Remainder(Term left, Term right) =>
        left.Signed.Least >= 0 && right.Signed.Least >= 0
            ? RemainderUnsigned(left, right)
            : Folded(BinaryOp.Rem, left, right) ?? Node(TermOp.Remainder, left.Width, left, right);

    public Term DivideUnsigned(Term left, Term right) =>
        right.IsConstant && BitOperations.IsPow2(right.Bits)
            ? ShiftRightUnsigned(left, BitOperations.Log2(right.Bits))
            : Folded(BinaryOp.DivUnsigned, left, right) ?? Node(TermOp.DivideUnsigned, left.Width, left, right);

    public Term RemainderUnsigned(Term left, Term right)
    {
        if (left.Unsigned.Most < right.Unsigned.Least)
        {
            return left;
        }

        return right.IsConstant && BitOperations.IsPow2(right.Bits)
            ? BitAnd(left, right.Bits - 1)
            : Folded(BinaryOp.RemUnsigned, left, right) ?? Node(TermOp.RemainderUnsigned, left.Width, left, right);
    }

    public Term BitAnd(Term left, ulong mask) => BitAnd(left, Constant(left.Width, mask));

    public Term BitAnd(Term left, Term right)
    {
        if (left.IsConstant)
        {
            return right.IsConstant ? Constant(left.Width, left.Bits & right.Bits) : BitAnd(right, left);
        }

        if (left == right || (right.IsConstant && (PossibleBits(left) & ~right.Bits) == 0))
        {
            return left;
        }

        return (PossibleBits(left) & PossibleBits(right)) == 0
            ? Constant(left.Width, 0)
            : Commutative(TermOp.BitAnd, left.Width, left, right);
    }

    public Term BitOr(Term left, Term right) =>
        (PossibleBits(left) & PossibleBits(right)) == 0
            ? Add(left, right)
            : Folded(BinaryOp.Or, left, right) ?? Commutative(TermOp.BitOr, left.Width, left, right);

    public Term BitXor(Term left, Term right) =>
        (PossibleBits(left) & PossibleBits(right)) == 0
            ? Add(left, right)
            : Folded(BinaryOp.Xor, left, right) ?? Commutative(TermOp.BitXor, left.Width, left, right);

    public Term ShiftLeft(Term left, Term count) =>
        count.IsConstant
            ? Multiply(left, Constant(left.Width, 1UL << (int)ShiftCount(count).Bits))
            : Node(TermOp.ShiftLeft, left.Width, left, ShiftCount(count));

    public Term ShiftRight(Term left, Term count) =>
        left.Signed.Least >= 0
            ? ShiftRightUnsigned(left, count)
            : Folded(BinaryOp.ShiftRight, left, count) ?? Node(TermOp.ShiftRight, left.Width, left, ShiftCount(count));

    public Term ShiftRightUnsigned(Term left, int count) => ShiftRightUnsigned(left, Number(left.Width, count));

    public Term ShiftRightUnsigned(Term left, Term count) =>
        ShiftCount(count) is { IsConstant: true, Bits: 0 }
            ? left
            : Folded(BinaryOp.ShiftRightUnsigned, left, count)
                ?? Node(TermOp.ShiftRightUnsigned, left.Width, left, ShiftCount(count));

    public Term MinUnsigned(Term left, Term right) => Choose(LessUnsigned(left, right), left, right);

    /// <summary>To 64 bits, which it may have already.</summary>
    public Term SignExtend(Term operand) =>
        operand.Width == 64 || operand.Signed.Least >= 0 ? ZeroExtend(operand) : Node(TermOp.SignExtend, 64, operand);

    /// <inheritdoc cref="SignExtend"/>
    public Term ZeroExtend(Term operand) => operand.Width == 64 ? operand : Node(TermOp.ZeroExtend, 64, operand);

    /// <summary>To 32 bits, which it may have already.</summary>
    public Term Truncate(Term operand) =>
        operand switch
        {
            { Width: 32 } => operand,
            { Op: TermOp.SignExtend or TermOp.ZeroExtend } => operand[0],
            _ => Node(TermOp.Truncate, 32, operand),
        };

    public Term Resize(Term operand, int width) => width == 64 ? ZeroExtend(operand) : Truncate(operand);

    /// <summary>Its lowest bytes, zero-extended.</summary>
    public Term LowBytes(Term operand, int bytes) => BitAnd(operand, ulong.MaxValue >> (64 - (8 * bytes)));

    private static ulong PossibleBits(Term term)
    {
        if (term.IsConstant)
        {
            return term.Bits;
        }

        var high = Interval.Modulus((int)term.Unsigned.Most.GetBitLength()) - 1;
        return (ulong)(high >> term.LowZeros << term.LowZeros);
    }

    private Term ShiftCount(Term count) => BitAnd(count, (ulong)count.Width - 1);

    private Term? Folded(BinaryOp op, Term left, Term right)
    {
        var type = left.Width == 32 ? ScalarType.I32 : ScalarType.I64;
        return left.IsConstant && right.IsConstant
            ? Number(left.Width, ScalarArithmetic.Apply(op, type, left.Value, right.Value))
            : null;
    }

    private (Term Base, long Offset) Split(Term term) =>
        term switch
        {
            { IsConstant: true } => (Constant(term.Width, 0), term.Value),
            { Op: TermOp.Add, Operands: [var rest, { IsConstant: true } offset] } => (rest, offset.Value),
            _ => (term, 0),
        };
}
