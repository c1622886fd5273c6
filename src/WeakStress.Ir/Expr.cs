namespace WeakStress.Ir;

/// <summary>A pure value. Expressions never touch memory and never fail, so they may be copied or dropped.</summary>
internal abstract partial record Expr(ScalarType Type);

/// <param name="Bits">The value's bit pattern, zero-extended.</param>
internal sealed record Constant(ScalarType Type, ulong Bits) : Expr(Type)
{
    public static Constant True { get; } = new(ScalarType.Bool, 1);

    public static Constant False { get; } = new(ScalarType.Bool, 0);

    /// <summary>An integer's value, sign-extended.</summary>
    public long Signed => Type == ScalarType.I32 ? (int)Bits : (long)Bits;

    /// <summary>A float's value.</summary>
    internal double Real =>
        Type == ScalarType.F32 ? BitConverter.UInt32BitsToSingle((uint)Bits) : BitConverter.UInt64BitsToDouble(Bits);

    public static Constant Of(bool value) => value ? True : False;

    public static Constant Of(int value) => new(ScalarType.I32, (uint)value);

    public static Constant Of(uint value) => new(ScalarType.I32, value);

    public static Constant Of(long value) => new(ScalarType.I64, (ulong)value);

    public static Constant Of(float value) => new(ScalarType.F32, BitConverter.SingleToUInt32Bits(value));

    public static Constant Of(double value) => new(ScalarType.F64, BitConverter.DoubleToUInt64Bits(value));

    /// <summary>A whole number in any type, wrapped to fit.</summary>
    public static Constant Of(ScalarType type, long value) =>
        type switch
        {
            ScalarType.Bool => Of(value != 0),
            ScalarType.I32 => Of((int)value),
            ScalarType.I64 => Of(value),
            ScalarType.F32 => Of((float)value),
            ScalarType.F64 => Of((double)value),
        };
}

/// <summary>
/// A thread's own mutable register, zero until assigned. Each instance is its own variable;
/// the name is a hint that may hold users' text, so emitters go through <see cref="KernelNames"/>.
/// </summary>
internal sealed record Variable(ScalarType Type, string Name) : Expr(Type)
{
    private static int made;

    // A pass meets variables in about the order they were made, so serial numbers keep its tables in the cache.
    private readonly int serial = Interlocked.Increment(ref made);

    public bool Equals(Variable? other) => ReferenceEquals(this, other);

    public override int GetHashCode() => serial;
}

internal enum BuiltinKind
{
    ThreadIndex,
    BlockIndex,
    BlockCount,
}

/// <summary>Grids and blocks have one dimension. Front ends derive x, y and z from these.</summary>
internal sealed record Builtin(BuiltinKind Kind) : Expr(ScalarType.I32)
{
    public static Builtin ThreadIndex { get; } = new(BuiltinKind.ThreadIndex);

    public static Builtin BlockIndex { get; } = new(BuiltinKind.BlockIndex);

    public static Builtin BlockCount { get; } = new(BuiltinKind.BlockCount);
}

internal sealed record Unary(UnaryOp Op, Expr Operand) : Expr(Operand.Type);

internal sealed record Binary(BinaryOp Op, Expr Left, Expr Right) : Expr(Left.Type)
{
    public bool MayDivideIntegerByZero =>
        Op is BinaryOp.Div or BinaryOp.Rem or BinaryOp.DivUnsigned or BinaryOp.RemUnsigned
        && Type.IsInteger()
        && Right is not Constant { Bits: not 0 };
}

internal sealed record Compare(CompareOp Op, Expr Left, Expr Right) : Expr(ScalarType.Bool);

internal sealed record Conversion(ConversionKind Kind, ScalarType Type, Expr Operand) : Expr(Type);

internal sealed record Selection(Expr Condition, Expr WhenTrue, Expr WhenFalse) : Expr(WhenTrue.Type);

/// <summary>Whether these bytes of global memory lie wholly in one of the job's allocations, which no launch can change.</summary>
/// <param name="Address">An I64.</param>
internal sealed record IsAllocated(Expr Address, int Bytes) : Expr(ScalarType.Bool);

/// <summary>Left * Right + Addend on floats of one type, rounded once.</summary>
internal sealed record FusedMultiplyAdd(Expr Left, Expr Right, Expr Addend) : Expr(Left.Type);

/// <summary>A leaf that one stage uses for its own ends, and replaces before it hands the kernel on. The checker refuses it.</summary>
internal abstract record PlaceholderExpr(ScalarType Type) : Expr(Type);
