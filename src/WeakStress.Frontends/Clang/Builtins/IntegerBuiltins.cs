using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The integer functions of OpenCL and CUDA, lane by lane.</summary>
internal sealed class IntegerBuiltins(Emitter emitter, CType type)
{
    private int Width => (int)type.Bytes * 8;

    public static Operand? Lower(BuiltinCall call)
    {
        if (
            call.Count == 0
            || !call.Arguments.All(argument => argument.Type.Lane is NumberType && argument.Type.Scalar.IsInteger())
        )
        {
            return null;
        }

        var functions = new IntegerBuiltins(call.Emitter, call[0].Type.Lane);
        var lanes = Enumerable
            .Range(0, Operand.LaneCount(call.Type))
            .Select(lane =>
                functions.Apply(call.Name, [.. call.Arguments.Select(argument => argument[lane].Scalar)], call.Type)
            )
            .ToList();
        return lanes[0] is null ? null : call.Gives(lane => lanes[lane]!);
    }

    private Constant N(long value) => Constant.Of(type.Scalar, value);

    private Expr? Apply(string name, Expr[] arguments, CType result) =>
        (name, arguments) switch
        {
            ("abs" or "labs" or "llabs", [var x]) => type.IsSigned ? new Unary(UnaryOp.Abs, x) : x,
            (
                "popcount"
                    or "__popc"
                    or "__popcll"
                    or "__builtin_popcount"
                    or "__builtin_popcountl"
                    or "__builtin_popcountll",
                [var x]
            ) => new Unary(UnaryOp.PopCount, Bits(x)),
            ("clz" or "__clz" or "__clzll" or "__builtin_clz" or "__builtin_clzl" or "__builtin_clzll", [var x]) =>
                new Unary(UnaryOp.LeadingZeros, Bits(x)) - N((x.Type.Bytes() * 8) - Width),
            ("ctz" or "__builtin_ctz" or "__builtin_ctzl" or "__builtin_ctzll", [var x]) => new Unary(
                UnaryOp.TrailingZeros,
                x
            ).Apply(BinaryOp.Min, N(Width)),
            ("__ffs" or "__ffsll" or "__builtin_ffs" or "__builtin_ffsl" or "__builtin_ffsll", [var x]) => x.Is(N(0))
                .Choose(x, new Unary(UnaryOp.TrailingZeros, x) + N(1)),
            ("__brev" or "__brevll", [var x]) => new Unary(UnaryOp.ReverseBits, x),
            ("abs_diff", [var x, var y]) => Distance(x, y),
            ("__sad" or "__usad", [var x, var y, var z]) => Distance(x, y) + z,
            ("hadd" or "__uhadd", [var x, var y]) => Halved(x) + Halved(y) + (x & y & N(1)),
            ("rhadd" or "__rhadd" or "__urhadd", [var x, var y]) => Halved(x) + Halved(y) + ((x | y) & N(1)),
            ("mul_hi" or "__mulhi" or "__umulhi" or "__mul64hi" or "__umul64hi", [var x, var y]) => HighHalf(x, y),
            ("mad_hi", [var x, var y, var z]) => HighHalf(x, y) + z,
            ("mul24" or "__mul24" or "__umul24", [var x, var y]) => Low24(x) * Low24(y),
            ("mad24", [var x, var y, var z]) => (Low24(x) * Low24(y)) + z,
            ("rotate", [var x, var y]) when (y & N(Width - 1)) is var count => (x << count)
                | (Bits(x) >>> (N(Width) - count)),
            ("upsample", [var high, var low]) => (
                high.ConvertTo(result.Scalar, ConversionKind.Unsigned) << Constant.Of(result.Scalar, Width)
            ) | low.ConvertTo(result.Scalar, ConversionKind.Unsigned),
            ("add_sat" or "sub_sat", [var x, var y]) => Saturating(x, y, name == "add_sat"),
            ("mad_sat", [var x, var y, var z]) when Width < 64 => ConversionBuiltins
                .Saturate(
                    new Operand(
                        type.IsSigned ? NumberType.Long : NumberType.Unsigned(8),
                        (Wide(x) * Wide(y)) + Wide(z)
                    ),
                    type
                )
                .Scalar,
            _ => null,
        };

    /// <summary>Without the sign that a narrow value is extended by.</summary>
    private Expr Bits(Expr x) => Width < 32 ? x & ((1 << Width) - 1) : x;

    private Expr Wide(Expr x) => emitter.Index(new Operand(type, x));

    private Expr Halved(Expr x) => type.IsSigned ? x >> N(1) : x >>> N(1);

    private Expr Low24(Expr x) => type.IsSigned ? (x << 8) >> 8 : x & 0xFF_FFFF;

    private Expr Distance(Expr x, Expr y) => Arithmetic.Greatest(type, x, y) - Arithmetic.Least(type, x, y);

    private Expr HighHalf(Expr x, Expr y) =>
        Width < 32 ? (x * y) >> Width : x.Apply(type.IsSigned ? BinaryOp.MulHigh : BinaryOp.MulHighUnsigned, y);

    /// <summary>Holds the first operand to what the second leaves room for.</summary>
    private Expr Saturating(Expr x, Expr y, bool adds)
    {
        var (least, most) = (N((long)Arithmetic.RangeOf(type).Least), N((long)Arithmetic.RangeOf(type).Most));
        var isNegative = type.IsSigned ? y < N(0) : Constant.False;
        return adds
            ? isNegative.Choose(Arithmetic.Greatest(type, x, least - y), Arithmetic.Least(type, x, most - y)) + y
            : isNegative.Choose(Arithmetic.Least(type, x, most + y), Arithmetic.Greatest(type, x, least + y)) - y;
    }
}
