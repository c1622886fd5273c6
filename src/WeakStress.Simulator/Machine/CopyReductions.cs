using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>The arithmetic of cp.reduce.async.bulk, on bit patterns.</summary>
internal static class CopyReductions
{
    private const ulong BrainNaN = 0x7FFF;

    public static ulong Combine(AtomicOp op, CopyElement element, ulong old, ulong operand) =>
        element switch
        {
            CopyElement.F16 => BitConverter.HalfToUInt16Bits((Half)Combine(op, FromHalf(old), FromHalf(operand))),
            CopyElement.BF16 => ToBrain(Combine(op, FromBrain(old), FromBrain(operand))),
            CopyElement.F32 => ScalarArithmetic.Modify(op, ScalarType.F32, old, operand, 0),
            CopyElement.F64 => ScalarArithmetic.Modify(op, ScalarType.F64, old, operand, 0),
            CopyElement.U8 or CopyElement.U16 or CopyElement.U32 or CopyElement.S32 => ScalarArithmetic.Modify(
                element.Signed(op),
                ScalarType.I32,
                old,
                operand,
                0
            ),
            CopyElement.U64 or CopyElement.S64 => ScalarArithmetic.Modify(
                element.Signed(op),
                ScalarType.I64,
                old,
                operand,
                0
            ),
        };

    // A float has more than twice the bits of either, so rounding its sum again gives the nearest.
    private static float Combine(AtomicOp op, float old, float operand)
    {
        if (op == AtomicOp.Add)
        {
            return old + operand;
        }

        return op == AtomicOp.Min ? float.MinNumber(old, operand) : float.MaxNumber(old, operand);
    }

    private static float FromHalf(ulong bits) => (float)BitConverter.UInt16BitsToHalf((ushort)bits);

    private static float FromBrain(ulong bits) => BitConverter.UInt32BitsToSingle((uint)bits << 16);

    private static ulong ToBrain(float value)
    {
        var bits = BitConverter.SingleToUInt32Bits(value);
        return float.IsNaN(value) ? BrainNaN : (bits + 0x7FFF + ((bits >> 16) & 1)) >> 16;
    }
}
