using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Litmus.Oracle;

/// <summary>The kernel language's operators on 32-bit integers.</summary>
internal static class Integers
{
    public static int Apply(BinaryOp op, int a, int b) =>
        op switch
        {
            BinaryOp.Add => a + b,
            BinaryOp.Sub => a - b,
            BinaryOp.Mul => a * b,
            BinaryOp.Div => b == 0 ? 0 : (int)((long)a / b),
            BinaryOp.Rem => b == 0 ? a : (int)((long)a % b),
            BinaryOp.DivUnsigned => b == 0 ? 0 : (int)((uint)a / (uint)b),
            BinaryOp.RemUnsigned => b == 0 ? a : (int)((uint)a % (uint)b),
            BinaryOp.Min => Math.Min(a, b),
            BinaryOp.Max => Math.Max(a, b),
            BinaryOp.MinUnsigned => (int)Math.Min((uint)a, (uint)b),
            BinaryOp.MaxUnsigned => (int)Math.Max((uint)a, (uint)b),
            BinaryOp.MulHigh => (int)(((long)a * b) >> 32),
            BinaryOp.MulHighUnsigned => (int)(((ulong)(uint)a * (uint)b) >> 32),
            BinaryOp.ShiftLeft => a << b,
            BinaryOp.ShiftRight => a >> b,
            BinaryOp.ShiftRightUnsigned => a >>> b,
            BinaryOp.And => a & b,
            BinaryOp.Or => a | b,
            BinaryOp.Xor => a ^ b,
            _ => throw new UnsupportedException($"the operator {op} on integers"),
        };

    public static bool Compare(CompareOp op, int a, int b) =>
        op switch
        {
            CompareOp.Equal => a == b,
            CompareOp.NotEqual => a != b,
            CompareOp.Less => a < b,
            CompareOp.LessOrEqual => a <= b,
            CompareOp.LessUnsigned => (uint)a < (uint)b,
            _ => (uint)a <= (uint)b,
        };

    public static int Update(AtomicOp op, int old, int operand) =>
        op switch
        {
            AtomicOp.Add => old + operand,
            AtomicOp.And => old & operand,
            AtomicOp.Or => old | operand,
            AtomicOp.Xor => old ^ operand,
            AtomicOp.Min => Math.Min(old, operand),
            AtomicOp.Max => Math.Max(old, operand),
            AtomicOp.MinUnsigned => Apply(BinaryOp.MinUnsigned, old, operand),
            AtomicOp.MaxUnsigned => Apply(BinaryOp.MaxUnsigned, old, operand),
            AtomicOp.IncrementWrap => (uint)old >= (uint)operand ? 0 : old + 1,
            AtomicOp.DecrementWrap => old == 0 || (uint)old > (uint)operand ? operand : old - 1,
            _ => operand,
        };
}
