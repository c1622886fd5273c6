using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Maths;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>The core instructions that work on each component by itself.</summary>
internal static class Arithmetic
{
    /// <summary>The current instruction's result, or null if it is of another kind.</summary>
    public static Value? Translate(Translation here) =>
        here.At.Op switch
        {
            Op.SNegate or Op.FNegate => here.Map(2, 1, x => -x[0]),
            Op.Not or Op.LogicalNot => here.Map(2, 1, x => !x[0]),
            Op.IAdd or Op.FAdd => Binary(here, (x, y) => x + y),
            Op.ISub or Op.FSub => Binary(here, (x, y) => x - y),
            Op.IMul or Op.FMul => Binary(here, (x, y) => x * y),
            Op.FDiv => Binary(here, (x, y) => x / y),
            Op.UDiv => Binary(here, (x, y) => x.DivUnsigned(y)),
            Op.UMod => Binary(here, (x, y) => x.RemUnsigned(y)),
            Op.SDiv => Signed(here, (x, y) => x / y),
            Op.SRem => Signed(here, (x, y) => x % y),
            Op.SMod => Signed(here, (x, y) => WithSignOf(y, here.Hold(x % y))),
            Op.FRem => Binary(here, (x, y) => Routine(here, "fmod", x, y)),
            Op.FMod => Binary(here, (x, y) => x - (y * new Unary(UnaryOp.Floor, x / y))),
            Op.BitwiseAnd or Op.LogicalAnd => Binary(here, (x, y) => x & y),
            Op.BitwiseOr or Op.LogicalOr => Binary(here, (x, y) => x | y),
            Op.BitwiseXor => Binary(here, (x, y) => x ^ y),
            Op.ShiftLeftLogical => Binary(here, (x, y) => x << y.ConvertTo(x.Type, ConversionKind.Unsigned)),
            Op.ShiftRightLogical => Binary(here, (x, y) => x >>> y.ConvertTo(x.Type, ConversionKind.Unsigned)),
            Op.ShiftRightArithmetic => Binary(here, (x, y) =>
                First(here).SignExtended(x) >> y.ConvertTo(x.Type, ConversionKind.Unsigned)
            ),
            Op.BitCount => here.Map(2, 1, x =>
                new Unary(UnaryOp.PopCount, x[0]).ConvertTo(
                    here.ComponentOf(here.ResultType).Held,
                    ConversionKind.Unsigned
                )
            ),
            Op.BitReverse => here.Map(2, 1, x =>
                new Unary(UnaryOp.ReverseBits, x[0]) >>> x[0].Like(Math.Max(32 - First(here).Bits, 0))
            ),
            Op.BitFieldInsert => InsertBits(here),
            Op.BitFieldSExtract or Op.BitFieldUExtract => ExtractBits(here),
            Op.IAddCarry or Op.ISubBorrow or Op.UMulExtended or Op.SMulExtended => Extended(here),
            Op.IsNan => here.Map(2, 1, x => x[0].IsNot(x[0])),
            Op.IsInf => here.Map(2, 1, x => Routine(here, "isinf", x[0])),
            Op.Any => here.Result([Components(here, 2).Aggregate((x, y) => x | y)!]),
            Op.All => here.Result([Components(here, 2).Aggregate((x, y) => x & y)!]),
            Op.Select => Select(here),
            Op.ExpectKHR => here.Result(here.Operand(2).Parts),
            _ => Comparison(here),
        };

    /// <summary>A function of C's maths library, on floats of one type.</summary>
    public static Expr Routine(Translation here, string name, params Expr[] arguments)
    {
        here.Require(
            arguments.All(argument => argument.Type.IsFloat() && argument.Type == arguments[0].Type),
            "it takes floats of one type"
        );
        return MathRoutines.Apply(here.Code, name, [.. arguments.Select(here.Hold)])!;
    }

    /// <summary>The numbers of a scalar, vector or matrix.</summary>
    public static ImmutableArray<Expr> Components(Translation here, int operand)
    {
        var value = here.Operand(operand);
        here.ComponentOf(value.Type);
        return value.Parts;
    }

    private static Value? Comparison(Translation here) =>
        here.At.Op switch
        {
            Op.IEqual or Op.LogicalEqual or Op.FOrdEqual or Op.PtrEqual => Binary(here, (x, y) => x.Is(y)),
            Op.INotEqual or Op.LogicalNotEqual or Op.FUnordNotEqual or Op.PtrNotEqual => Binary(here, (x, y) =>
                x.IsNot(y)
            ),
            Op.ULessThan => Binary(here, (x, y) => x.IsBelow(y)),
            Op.UGreaterThan => Binary(here, (x, y) => y.IsBelow(x)),
            Op.ULessThanEqual => Binary(here, (x, y) => new Compare(CompareOp.LessOrEqualUnsigned, x, y)),
            Op.UGreaterThanEqual => Binary(here, (x, y) => new Compare(CompareOp.LessOrEqualUnsigned, y, x)),
            Op.SLessThan => Signed(here, (x, y) => x < y),
            Op.SGreaterThan => Signed(here, (x, y) => x > y),
            Op.SLessThanEqual => Signed(here, (x, y) => x <= y),
            Op.SGreaterThanEqual => Signed(here, (x, y) => x >= y),
            Op.FOrdLessThan => Binary(here, (x, y) => x < y),
            Op.FOrdGreaterThan => Binary(here, (x, y) => x > y),
            Op.FOrdLessThanEqual => Binary(here, (x, y) => x <= y),
            Op.FOrdGreaterThanEqual => Binary(here, (x, y) => x >= y),
            Op.FOrdNotEqual => Binary(here, (x, y) => (x < y) | (x > y)),
            Op.FUnordEqual => Binary(here, (x, y) => !((x < y) | (x > y))),
            Op.FUnordLessThan => Binary(here, (x, y) => !(x >= y)),
            Op.FUnordGreaterThan => Binary(here, (x, y) => !(x <= y)),
            Op.FUnordLessThanEqual => Binary(here, (x, y) => !(x > y)),
            Op.FUnordGreaterThanEqual => Binary(here, (x, y) => !(x < y)),
            _ => null,
        };

    private static NumberType First(Translation here) => here.ComponentOf(here.Operand(2).Type);

    private static Value Binary(Translation here, Func<Expr, Expr, Expr> function) =>
        here.Map(2, 2, x => function(x[0], x[1]));

    private static Value Signed(Translation here, Func<Expr, Expr, Expr> function) =>
        Binary(here, (x, y) => function(First(here).SignExtended(x), First(here).SignExtended(y)));

    private static Expr WithSignOf(Expr divisor, Expr rest) =>
        (rest.IsNot(rest.Like(0)) & ((rest ^ divisor) < rest.Like(0))).Choose(rest + divisor, rest);

    private static Value InsertBits(Translation here)
    {
        var (offset, count) = (here.Integer(4, First(here).BitsType), here.Integer(5, First(here).BitsType));
        var mask = here.Hold(count.LowBits() << offset);
        return Binary(here, (x, y) => (x & !mask) | ((y << offset) & mask));
    }

    private static Value ExtractBits(Translation here)
    {
        var (offset, count) = (here.Integer(3, First(here).BitsType), here.Integer(4, First(here).BitsType));
        var mask = here.Hold(count.LowBits());
        var sign = here.At.Op == Op.BitFieldSExtract ? here.Hold(mask ^ (mask >>> mask.Like(1))) : mask.Like(0);
        return here.Map(2, 1, x => (((x[0] >>> offset) & mask) ^ sign) - sign);
    }

    /// <summary>The result is a struct of the low halves and the high ones.</summary>
    private static Value Extended(Translation here)
    {
        var type = First(here);
        var halves = Components(here, 2)
            .Zip(Components(here, 3), (Expr Low, Expr High) (x, y) => here.At.Op switch
                {
                    Op.IAddCarry => (
                        x + y,
                        ((x + y) & x.Like(type.Bits).LowBits()).IsBelow(x).Choose(x.Like(1), x.Like(0))
                    ),
                    Op.ISubBorrow => (x - y, x.IsBelow(y).Choose(x.Like(1), x.Like(0))),
                    Op.UMulExtended => (
                        x * y,
                        type.Bits < 32 ? (x * y) >>> type.Bits : x.Apply(BinaryOp.MulHighUnsigned, y)
                    ),
                    _ => (
                        x * y,
                        type.Bits < 32
                            ? (type.SignExtended(x) * type.SignExtended(y)) >> type.Bits
                            : x.Apply(BinaryOp.MulHigh, y)
                    ),
                })
            .ToList();
        return here.Rounded([.. halves.Select(pair => pair.Low), .. halves.Select(pair => pair.High)]);
    }

    private static Value Select(Translation here)
    {
        var (conditions, whenTrue, whenFalse) = (
            here.Operand(2).Parts,
            here.Checked(here.ResultType, here.Operand(3)),
            here.Checked(here.ResultType, here.Operand(4))
        );
        here.Require(
            conditions.Length == 1 || conditions.Length == whenTrue.Parts.Length,
            "its operands differ in size"
        );
        var chosen = here.Result(
            whenTrue.Parts.Select(
                (part, index) => conditions[index % conditions.Length].Choose(part, whenFalse.Parts[index])
            )
        );
        return chosen with { Qualifiers = whenTrue.Qualifiers | whenFalse.Qualifiers };
    }
}
