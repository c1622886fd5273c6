using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>One SPIR-V instruction, with SPIR-V's meaning.</summary>
internal sealed record CoreInstruction(ScalarType Type, Op Op, params Expr[] Arguments) : PlaceholderExpr(Type);

/// <summary>One instruction of GLSL.std.450, whose result has its first argument's type.</summary>
internal sealed record GlslInstruction(Glsl Op, params Expr[] Arguments) : PlaceholderExpr(Arguments[0].Type);

/// <summary>
/// Takes an operation of the kernel language one step towards instructions. SPIR-V leaves many inputs undefined that the
/// kernel language defines, and Vulkan's bit operations take 32 bits alone, so many operations become several.
/// </summary>
internal static class Instructions
{
    private static readonly Constant HalfWidth = Constant.Of(32L);

    public static Expr Expand(Expr expr) =>
        expr switch
        {
            Unary { Type: ScalarType.Bool } unary => Core(Op.LogicalNot, unary.Operand),
            Unary unary => unary.Type.IsFloat()
                ? FloatMaths.Expand(unary.Op, unary.Operand)
                : Integer(unary.Op, unary.Operand),
            Binary { Type: ScalarType.Bool } binary => Core(
                binary.Op switch
                {
                    BinaryOp.And => Op.LogicalAnd,
                    BinaryOp.Or => Op.LogicalOr,
                    BinaryOp.Xor => Op.LogicalNotEqual,
                    _ => throw new InvalidOperationException($"{binary.Op} takes no Bool."),
                },
                binary.Left,
                binary.Right
            ),
            Binary binary => binary.Type.IsFloat()
                ? FloatMaths.Expand(binary.Op, binary.Left, binary.Right)
                : Integer(binary.Op, binary.Left, binary.Right),
            Compare compare => new CoreInstruction(
                ScalarType.Bool,
                Comparison(compare.Op, compare.Left.Type),
                compare.Left,
                compare.Right
            ),
            Conversion conversion => Convert(conversion.Operand, conversion.Type, conversion.Kind),
            Selection selection => new CoreInstruction(
                selection.Type,
                Op.Select,
                selection.Condition,
                selection.WhenTrue,
                selection.WhenFalse
            ),
            _ => throw new InvalidOperationException($"{expr.GetType().Name} has no SPIR-V form."),
        };

    public static Expr Core(Op op, params Expr[] arguments) => new CoreInstruction(arguments[0].Type, op, arguments);

    private static Expr Integer(UnaryOp op, Expr x) =>
        (op, x.Type) switch
        {
            (UnaryOp.Negate, _) => Core(Op.SNegate, x),
            (UnaryOp.Abs, _) => new GlslInstruction(Glsl.SAbs, x),
            (UnaryOp.Not, _) => Core(Op.Not, x),
            (UnaryOp.PopCount, ScalarType.I32) => Core(Op.BitCount, x),
            (UnaryOp.ReverseBits, ScalarType.I32) => Core(Op.BitReverse, x),

            // Both searches give -1 for zero.
            (UnaryOp.LeadingZeros, ScalarType.I32) => 31 - new GlslInstruction(Glsl.FindUMsb, x),
            (UnaryOp.TrailingZeros, ScalarType.I32) => new GlslInstruction(Glsl.FindILsb, x).Apply(
                BinaryOp.MinUnsigned,
                32
            ),
            (UnaryOp.PopCount or UnaryOp.LeadingZeros or UnaryOp.TrailingZeros or UnaryOp.ReverseBits, _) => ByHalves(
                op,
                new Unary(op, Narrow(x)),
                new Unary(op, Narrow(x >>> HalfWidth))
            ),
            (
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
                    or UnaryOp.Atan,
                _
            ) => throw new InvalidOperationException($"{op} takes no integers."),
        };

    private static Expr ByHalves(UnaryOp op, Expr low, Expr high) =>
        op switch
        {
            UnaryOp.PopCount => Widen(low + high),
            UnaryOp.ReverseBits => (Widen(low) << HalfWidth) | Widen(high),
            UnaryOp.LeadingZeros => Widen(high.Is(32).Choose(low + 32, high)),
            UnaryOp.TrailingZeros => Widen(low.Is(32).Choose(high + 32, low)),
            _ => throw new InvalidOperationException($"{op} does not work by halves."),
        };

    private static Expr Integer(BinaryOp op, Expr x, Expr y)
    {
        var (zero, one, minusOne) = (Constant.Of(x.Type, 0), Constant.Of(x.Type, 1), Constant.Of(x.Type, -1));
        var lastBit = Constant.Of(x.Type, (x.Type.Bytes() * 8) - 1);
        return op switch
        {
            BinaryOp.Add => Core(Op.IAdd, x, y),
            BinaryOp.Sub => Core(Op.ISub, x, y),
            BinaryOp.Mul => Core(Op.IMul, x, y),
            BinaryOp.And => Core(Op.BitwiseAnd, x, y),
            BinaryOp.Or => Core(Op.BitwiseOr, x, y),
            BinaryOp.Xor => Core(Op.BitwiseXor, x, y),
            BinaryOp.Min => new GlslInstruction(Glsl.SMin, x, y),
            BinaryOp.Max => new GlslInstruction(Glsl.SMax, x, y),
            BinaryOp.MinUnsigned => new GlslInstruction(Glsl.UMin, x, y),
            BinaryOp.MaxUnsigned => new GlslInstruction(Glsl.UMax, x, y),
            BinaryOp.ShiftLeft => Shift(Op.ShiftLeftLogical),
            BinaryOp.ShiftRight => Shift(Op.ShiftRightArithmetic),
            BinaryOp.ShiftRightUnsigned => Shift(Op.ShiftRightLogical),
            BinaryOp.Div when y is Constant { Signed: > 0 } => Core(Op.SDiv, x, y),
            BinaryOp.Div => Divide(Op.SDiv, y.Is(zero) | y.Is(minusOne), x * y),
            BinaryOp.DivUnsigned when y is Constant { Bits: > 0 } => Core(Op.UDiv, x, y),
            BinaryOp.DivUnsigned => Divide(Op.UDiv, y.Is(zero), zero),

            // Vulkan leaves OpSRem undefined for negative operands.
            BinaryOp.Rem => x - (x / y * y),
            BinaryOp.RemUnsigned when y is Constant { Bits: > 0 } => Core(Op.UMod, x, y),
            BinaryOp.RemUnsigned => x - (x.DivUnsigned(y) * y),
            BinaryOp.MulHigh => x.Apply(BinaryOp.MulHighUnsigned, y) - ((x >> lastBit) & y) - ((y >> lastBit) & x),
            BinaryOp.MulHighUnsigned => x.Type == ScalarType.I32 ? Core(Op.UMulExtended, x, y) : MulHigh64(x, y),
            BinaryOp.Pow or BinaryOp.Atan2 => throw new InvalidOperationException($"{op} takes no integers."),
        };

        Expr Shift(Op shift) =>
            Core(shift, x, y is Constant count ? count with { Bits = count.Bits & lastBit.Bits } : y & lastBit);

        Expr Divide(Op divide, Expr special, Expr specialResult) =>
            special.Choose(specialResult, Core(divide, x, special.Choose(one, y)));
    }

    private static Expr MulHigh64(Expr x, Expr y)
    {
        var mask = Constant.Of((long)uint.MaxValue);
        var (x0, x1, y0, y1) = (x & mask, x >>> HalfWidth, y & mask, y >>> HalfWidth);
        var middle = (x1 * y0) + ((x0 * y0) >>> HalfWidth);
        return (x1 * y1) + (middle >>> HalfWidth) + (((middle & mask) + (x0 * y1)) >>> HalfWidth);
    }

    private static Op Comparison(CompareOp op, ScalarType type) =>
        (op, type == ScalarType.Bool, type.IsFloat()) switch
        {
            (CompareOp.Equal, var logical, var real) => logical ? Op.LogicalEqual
            : real ? Op.FOrdEqual
            : Op.IEqual,
            (CompareOp.NotEqual, var logical, var real) => logical ? Op.LogicalNotEqual
            : real ? Op.FUnordNotEqual
            : Op.INotEqual,
            (CompareOp.Less, _, var real) => real ? Op.FOrdLessThan : Op.SLessThan,
            (CompareOp.LessOrEqual, _, var real) => real ? Op.FOrdLessThanEqual : Op.SLessThanEqual,
            (CompareOp.LessUnsigned, _, _) => Op.ULessThan,
            (CompareOp.LessOrEqualUnsigned, _, _) => Op.ULessThanEqual,
        };

    private static Expr Convert(Expr x, ScalarType to, ConversionKind kind)
    {
        var signed = kind == ConversionKind.Signed;
        var converted = new CoreInstruction(
            to,
            (kind, x.Type.IsFloat(), to.IsFloat()) switch
            {
                (ConversionKind.Bits, _, _) => Op.Bitcast,
                (_, true, true) => Op.FConvert,
                (_, true, false) => signed ? Op.ConvertFToS : Op.ConvertFToU,
                (_, false, true) => signed ? Op.ConvertSToF : Op.ConvertUToF,
                (ConversionKind.Signed, false, false) => Op.SConvert,
                (ConversionKind.Unsigned, false, false) => Op.UConvert,
            },
            x
        );
        if (converted.Op is not (Op.ConvertFToS or Op.ConvertFToU))
        {
            return converted;
        }

        var valueBits = (to.Bytes() * 8) - (signed ? 1 : 0);
        var (most, least) = (
            new Constant(to, ulong.MaxValue >> (64 - valueBits)),
            Constant.Of(to, signed ? -1L << valueBits : 0)
        );
        var (above, lowest) = (
            ConstantArithmetic.Real(x.Type, Math.Pow(2, valueBits)),
            ConstantArithmetic.Real(x.Type, least.Signed)
        );
        return (x >= above).Choose(
            most,
            (x > lowest).Choose(converted, FloatMaths.IsNaN(x).Choose(Constant.Of(to, 0), least))
        );
    }

    private static Expr Narrow(Expr x) => x.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);

    private static Expr Widen(Expr x) => x.ConvertTo(ScalarType.I64, ConversionKind.Unsigned);
}
