using WeakStress.Ir;

namespace WeakStress.Passes.Bounds;

/// <summary>What is sure of an integer: it lies in a signed range, and its lowest bits are zero.</summary>
internal readonly record struct KnownValue(long Least, long Most, int ZeroBits)
{
    private const int AllBits = 64;

    public static KnownValue Exactly(long value) => new(value, value, (int)long.TrailingZeroCount(value));

    public static KnownValue Any(ScalarType type, int zeroBits = 0) =>
        type == ScalarType.I32
            ? new(int.MinValue, int.MaxValue, zeroBits)
            : new(long.MinValue, long.MaxValue, zeroBits);

    public bool IsMultipleOf(int powerOfTwo) => ZeroBits >= int.Log2(powerOfTwo);

    /// <summary>What holds of a value that may be either.</summary>
    public KnownValue Or(KnownValue other) =>
        new(Math.Min(Least, other.Least), Math.Max(Most, other.Most), Math.Min(ZeroBits, other.ZeroBits));

    /// <summary>From one integer type to the other.</summary>
    public KnownValue Convert(ConversionKind kind, ScalarType to) =>
        to == ScalarType.I64 && kind == ConversionKind.Unsigned && Least < 0
            ? new(0, uint.MaxValue, ZeroBits)
            : Fit(to, Least, Most, ZeroBits);

    public KnownValue Apply(BinaryOp op, ScalarType type, KnownValue right)
    {
        var fewestZeros = Math.Min(ZeroBits, right.ZeroBits);
        var unsigned = Least >= 0 && right.Least >= 0;
        int? shift = right.Least == right.Most ? (int)(right.Least & ((8 * type.Bytes()) - 1)) : null;
        return op switch
        {
            BinaryOp.Add => Fit(type, (Int128)Least + right.Least, (Int128)Most + right.Most, fewestZeros),
            BinaryOp.Sub => Fit(type, (Int128)Least - right.Most, (Int128)Most - right.Least, fewestZeros),
            BinaryOp.Mul => Times(type, right),
            BinaryOp.ShiftLeft when shift is { } count => Fit(
                type,
                (Int128)Least << count,
                (Int128)Most << count,
                ZeroBits + count
            ),
            BinaryOp.ShiftRight when shift is { } count => new(Least >> count, Most >> count, 0),
            BinaryOp.ShiftRightUnsigned when shift is { } count && Least >= 0 => new(Least >> count, Most >> count, 0),
            BinaryOp.ShiftRightUnsigned when shift is > 0 and var count => new(0, Any(type).Most >> (count - 1), 0),
            BinaryOp.And => Masked(type, right),
            BinaryOp.Or or BinaryOp.Xor when unsigned => new(0, AllOnesUpTo(Math.Max(Most, right.Most)), fewestZeros),
            BinaryOp.Or or BinaryOp.Xor => Any(type, fewestZeros),
            BinaryOp.Div or BinaryOp.DivUnsigned when unsigned && right.Least > 0 => new(
                Least / right.Most,
                Most / right.Least,
                0
            ),
            BinaryOp.Rem when unsigned && right.Least > 0 => new(0, Math.Min(Most, right.Most - 1), 0),
            BinaryOp.RemUnsigned when right.Least > 0 => new(0, right.Most - 1, 0),
            BinaryOp.Min => new(Math.Min(Least, right.Least), Math.Min(Most, right.Most), fewestZeros),
            BinaryOp.Max => new(Math.Max(Least, right.Least), Math.Max(Most, right.Most), fewestZeros),
            BinaryOp.MinUnsigned when right.Least >= 0 => new(
                0,
                unsigned ? Math.Min(Most, right.Most) : right.Most,
                fewestZeros
            ),

            // Knowing nothing is true of every operation.
            BinaryOp.Div
            or BinaryOp.Rem
            or BinaryOp.DivUnsigned
            or BinaryOp.RemUnsigned
            or BinaryOp.MinUnsigned
            or BinaryOp.MaxUnsigned
            or BinaryOp.MulHigh
            or BinaryOp.MulHighUnsigned
            or BinaryOp.ShiftLeft
            or BinaryOp.ShiftRight
            or BinaryOp.ShiftRightUnsigned
            or BinaryOp.Pow
            or BinaryOp.Atan2 => Any(type),
        };
    }

    /// <summary>A result that may wrap can be anything, but keeps its low bits.</summary>
    private static KnownValue Fit(ScalarType type, Int128 least, Int128 most, int zeroBits)
    {
        var any = Any(type, Math.Min(zeroBits, AllBits));
        return least >= any.Least && most <= any.Most ? any with { Least = (long)least, Most = (long)most } : any;
    }

    private static long AllOnesUpTo(long value) => long.MaxValue >> ((int)long.LeadingZeroCount(value) - 1);

    private KnownValue Times(ScalarType type, KnownValue right)
    {
        Int128[] corners =
        [
            (Int128)Least * right.Least,
            (Int128)Least * right.Most,
            (Int128)Most * right.Least,
            (Int128)Most * right.Most,
        ];
        return Fit(type, corners.Min(), corners.Max(), ZeroBits + right.ZeroBits);
    }

    private KnownValue Masked(ScalarType type, KnownValue right)
    {
        var zeroBits = Math.Max(ZeroBits, right.ZeroBits);
        return (Least >= 0, right.Least >= 0) switch
        {
            (true, true) => new(0, Math.Min(Most, right.Most), zeroBits),
            (true, false) => new(0, Most, zeroBits),
            (false, true) => new(0, right.Most, zeroBits),
            (false, false) => Any(type, zeroBits),
        };
    }
}
