namespace WeakStress.Ir;

/// <summary>Operand and result share one type.</summary>
internal enum UnaryOp
{
    // Integers and floats. Integer results wrap.
    Negate,
    Abs,

    // Integers and Bool.
    Not,

    // Integers. The counts of zeros give the width for 0.
    PopCount,
    LeadingZeros,
    TrailingZeros,
    ReverseBits,

    // Floats, exact. Round takes ties to even.
    Floor,
    Ceiling,
    Truncate,
    Round,

    // Floats, as exact as the device's own library.
    Sqrt,
    Exp,
    Exp2,
    Log,
    Log2,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
}

/// <summary>Both operands and the result share one type. Every operation is defined for every input.</summary>
internal enum BinaryOp
{
    // Integers, which wrap, and floats. Div, Min and Max are signed on integers.
    // An integer x / 0 is 0, and MinValue / -1 is MinValue. A float Min or Max passes over a NaN.
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,

    // Integers. x % 0 is x, and MinValue % -1 is 0. A shift count is taken modulo the width.
    Rem,
    DivUnsigned,
    RemUnsigned,
    MinUnsigned,
    MaxUnsigned,
    MulHigh,
    MulHighUnsigned,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,

    // Integers and Bool.
    And,
    Or,
    Xor,

    // Floats, as exact as the device's own library.
    Pow,
    Atan2,
}

/// <summary>Signed on integers unless named otherwise. With a NaN only NotEqual is true. Bool has equality alone.</summary>
internal enum CompareOp
{
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    LessUnsigned,
    LessOrEqualUnsigned,
}

/// <summary>No conversion takes or gives Bool: use a comparison or a selection.</summary>
internal enum ConversionKind
{
    /// <summary>By value, with integers read as signed. Float to integer truncates, saturates, and takes NaN to 0.</summary>
    Signed,

    /// <summary>The same, with integers read as unsigned.</summary>
    Unsigned,

    /// <summary>The same bits, between types of one size.</summary>
    Bits,
}

/// <summary>All integer types have all of these. Floats have Exchange and Add.</summary>
internal enum AtomicOp
{
    Exchange,

    /// <summary>Strong. When it fails it is a load, with the acquiring half of its order.</summary>
    CompareExchange,
    Add,
    And,
    Or,
    Xor,
    Min,
    Max,
    MinUnsigned,
    MaxUnsigned,

    /// <summary>CUDA's atomicInc, I32 only: old &gt;= operand ? 0 : old + 1, unsigned.</summary>
    IncrementWrap,

    /// <summary>CUDA's atomicDec, I32 only: old == 0 || old &gt; operand ? operand : old - 1, unsigned.</summary>
    DecrementWrap,
}

internal enum WarpOp
{
    /// <summary>CUDA's __syncwarp: waits, and orders memory among the lanes that take part.</summary>
    Sync,

    /// <summary>From a Bool to an I32 with a bit for each lane that takes part and passed true.</summary>
    Ballot,

    /// <summary>The I32 that another lane passed. It is unspecified where that lane takes no part.</summary>
    Shuffle,

    /// <summary>CUDA's __activemask: some set of lanes that are at this statement together, the caller among them. It does not wait.</summary>
    ActiveMask,
}
