using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace WeakStress.Ir;

/// <summary>
/// The one evaluator of the language's integer operators, for constant folding, the litmus oracle, `cpu` and `sim`.
/// Compiled kernels call those that .NET lacks or lets throw by the operator's name.
/// </summary>
internal static class ScalarArithmetic
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>The operand is sign-extended, and only as many bits of the result count as the type has.</summary>
    public static long Apply(UnaryOp op, ScalarType type, long x)
    {
        var isNarrow = type != ScalarType.I64;
        return op switch
        {
            UnaryOp.Negate => -x,
            UnaryOp.Abs => Abs(x),
            UnaryOp.Not => type == ScalarType.Bool ? x ^ 1 : ~x,
            UnaryOp.PopCount => isNarrow ? int.PopCount((int)x) : long.PopCount(x),
            UnaryOp.LeadingZeros => isNarrow ? int.LeadingZeroCount((int)x) : long.LeadingZeroCount(x),
            UnaryOp.TrailingZeros => isNarrow ? int.TrailingZeroCount((int)x) : long.TrailingZeroCount(x),
            UnaryOp.ReverseBits => isNarrow ? ReverseBits((int)x) : ReverseBits(x),
            UnaryOp.Floor
            or UnaryOp.Ceiling
            or UnaryOp.Truncate
            or UnaryOp.Round
            or UnaryOp.Sqrt
            or UnaryOp.Exp
            or UnaryOp.Exp2
            or UnaryOp.Log
            or UnaryOp.Log2
            or UnaryOp.Sin
            or UnaryOp.Cos
            or UnaryOp.Tan
            or UnaryOp.Asin
            or UnaryOp.Acos
            or UnaryOp.Atan => throw new ArgumentException($"{op} takes no integers.", nameof(op)),
        };
    }

    /// <summary>The operands are sign-extended, and only as many bits of the result count as the type has.</summary>
    public static long Apply(BinaryOp op, ScalarType type, long x, long y)
    {
        var isNarrow = type != ScalarType.I64;
        return op switch
        {
            BinaryOp.Add => x + y,
            BinaryOp.Sub => x - y,
            BinaryOp.Mul => x * y,
            BinaryOp.Div => Div(x, y),
            BinaryOp.Rem => Rem(x, y),
            BinaryOp.Min => Math.Min(x, y),
            BinaryOp.Max => Math.Max(x, y),
            BinaryOp.MinUnsigned => MinUnsigned(x, y),
            BinaryOp.MaxUnsigned => MaxUnsigned(x, y),
            BinaryOp.DivUnsigned => isNarrow ? DivUnsigned((int)x, (int)y) : DivUnsigned(x, y),
            BinaryOp.RemUnsigned => isNarrow ? RemUnsigned((int)x, (int)y) : RemUnsigned(x, y),
            BinaryOp.MulHigh => isNarrow ? MulHigh((int)x, (int)y) : MulHigh(x, y),
            BinaryOp.MulHighUnsigned => isNarrow ? MulHighUnsigned((int)x, (int)y) : MulHighUnsigned(x, y),
            BinaryOp.ShiftLeft => isNarrow ? (int)x << (int)y : x << (int)y,
            BinaryOp.ShiftRight => isNarrow ? (int)x >> (int)y : x >> (int)y,
            BinaryOp.ShiftRightUnsigned => isNarrow ? (int)x >>> (int)y : x >>> (int)y,
            BinaryOp.And => x & y,
            BinaryOp.Or => x | y,
            BinaryOp.Xor => x ^ y,
            BinaryOp.Pow or BinaryOp.Atan2 => throw new ArgumentException($"{op} takes no integers.", nameof(op)),
        };
    }

    /// <summary>Of sign-extended integers. Extending keeps their order as unsigned numbers too.</summary>
    public static bool Holds(CompareOp op, long x, long y) =>
        op switch
        {
            CompareOp.Equal => x == y,
            CompareOp.NotEqual => x != y,
            CompareOp.Less => x < y,
            CompareOp.LessOrEqual => x <= y,
            CompareOp.LessUnsigned => (ulong)x < (ulong)y,
            CompareOp.LessOrEqualUnsigned => (ulong)x <= (ulong)y,
        };

    public static int Abs(int x) => x < 0 ? -x : x;

    public static long Abs(long x) => x < 0 ? -x : x;

    [MethodImpl(Inline)]
    public static int Div(int x, int y) => y is 0 or -1 ? x * y : x / y;

    [MethodImpl(Inline)]
    public static long Div(long x, long y) => y is 0 or -1 ? x * y : x / y;

    [MethodImpl(Inline)]
    public static int Rem(int x, int y) => y is 0 or -1 ? x & ~y : x % y;

    [MethodImpl(Inline)]
    public static long Rem(long x, long y) => y is 0 or -1 ? x & ~y : x % y;

    public static int DivUnsigned(int x, int y) => y == 0 ? 0 : (int)((uint)x / (uint)y);

    public static long DivUnsigned(long x, long y) => y == 0 ? 0 : (long)((ulong)x / (ulong)y);

    public static int RemUnsigned(int x, int y) => y == 0 ? x : (int)((uint)x % (uint)y);

    public static long RemUnsigned(long x, long y) => y == 0 ? x : (long)((ulong)x % (ulong)y);

    public static int MinUnsigned(int x, int y) => (uint)x < (uint)y ? x : y;

    public static long MinUnsigned(long x, long y) => (ulong)x < (ulong)y ? x : y;

    public static int MaxUnsigned(int x, int y) => (uint)x > (uint)y ? x : y;

    public static long MaxUnsigned(long x, long y) => (ulong)x > (ulong)y ? x : y;

    public static int MulHigh(int x, int y) => (int)(((long)x * y) >> 32);

    public static long MulHigh(long x, long y) => Math.BigMul(x, y, out _);

    public static int MulHighUnsigned(int x, int y) => (int)(((ulong)(uint)x * (uint)y) >> 32);

    public static long MulHighUnsigned(long x, long y) => (long)Math.BigMul((ulong)x, (ulong)y, out _);

    public static int ReverseBits(int x) => (int)(ReverseBits((long)x) >>> 32);

    public static long ReverseBits(long x)
    {
        x = ((x >>> 1) & 0x5555555555555555) | ((x & 0x5555555555555555) << 1);
        x = ((x >>> 2) & 0x3333333333333333) | ((x & 0x3333333333333333) << 2);
        x = ((x >>> 4) & 0x0F0F0F0F0F0F0F0F) | ((x & 0x0F0F0F0F0F0F0F0F) << 4);
        return BinaryPrimitives.ReverseEndianness(x);
    }

    /// <summary>Rounds once, where IL's own way through a double may round twice.</summary>
    public static float UnsignedToSingle(long x) => x >= 0 ? x : (float)((x >>> 1) | (x & 1)) * 2;

    /// <summary>What a read-modify-write leaves in memory. All values are bit patterns, zero-extended.</summary>
    [MethodImpl(Inline)]
    public static ulong Modify(AtomicOp op, ScalarType type, ulong old, ulong operand, ulong expected) =>
        op switch
        {
            AtomicOp.Exchange => operand,
            AtomicOp.CompareExchange => old == expected ? operand : old,
            AtomicOp.Add => type switch
            {
                ScalarType.I32 => (uint)(old + operand),
                ScalarType.F32 => BitConverter.SingleToUInt32Bits(
                    BitConverter.UInt32BitsToSingle((uint)old) + BitConverter.UInt32BitsToSingle((uint)operand)
                ),
                ScalarType.F64 => BitConverter.DoubleToUInt64Bits(
                    BitConverter.UInt64BitsToDouble(old) + BitConverter.UInt64BitsToDouble(operand)
                ),
                ScalarType.I64 or ScalarType.Bool => old + operand,
            },
            AtomicOp.And => old & operand,
            AtomicOp.Or => old | operand,
            AtomicOp.Xor => old ^ operand,
            AtomicOp.Min => IsLess(type, old, operand) ? old : operand,
            AtomicOp.Max => IsLess(type, old, operand) ? operand : old,
            AtomicOp.MinUnsigned => Math.Min(old, operand),
            AtomicOp.MaxUnsigned => Math.Max(old, operand),
            AtomicOp.IncrementWrap => old >= operand ? 0 : old + 1,
            AtomicOp.DecrementWrap => old == 0 || old > operand ? operand : old - 1,
        };

    private static bool IsLess(ScalarType type, ulong x, ulong y) =>
        type == ScalarType.I32 ? (int)x < (int)y : (long)x < (long)y;
}
