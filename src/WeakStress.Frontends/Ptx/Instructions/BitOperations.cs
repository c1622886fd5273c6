using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class BitOperations
{
    /// <summary>For each of prmt's modes, the four selectors that it can stand for, from the low end.</summary>
    private static readonly Dictionary<string, long> Permutations = new()
    {
        [".f4e"] = 0x6543_5432_4321_3210,
        [".b4e"] = 0x0123_7012_6701_5670,
        [".rc8"] = 0x3333_2222_1111_0000,
        [".ecl"] = 0x3333_3222_3211_3210,
        [".ecr"] = 0x3210_2210_1110_0000,
        [".rc16"] = 0x3232_1010_3232_1010,
    };

    /// <summary>PTX's shifts take an unsigned I32, and do not wrap it.</summary>
    public static Expr Left(Expr value, Expr count) => InRange(value, count, value << Count(value, count));

    public static Expr Right(Expr value, Expr count, bool signed) =>
        signed
            ? value >> Count(value, count.Apply(BinaryOp.MinUnsigned, Width(value) - 1))
            : InRange(value, count, value >>> Count(value, count));

    public static Expr Join(Expr low, Expr high) =>
        low.ConvertTo(ScalarType.I64, ConversionKind.Unsigned)
        | (high.ConvertTo(ScalarType.I64, ConversionKind.Unsigned) << Constant.Of(32L));

    public static void Logic(Step step)
    {
        var type = step.TakeType(TypeKind.Integer | TypeKind.Predicate);
        var a = step.Read(1, type);
        step.Write(
            type,
            step.Opcode switch
            {
                "not" => !a,
                "cnot" => a.Is(type.Constant(0)).Choose(type.Constant(1), type.Constant(0)),
                "and" => a & step.Read(2, type),
                "or" => a | step.Read(2, type),
                _ => a ^ step.Read(2, type),
            }
        );
    }

    /// <summary>fns: the n-th set bit from a place, upwards for a positive n and downwards for a negative one. For 0 only that place counts.</summary>
    public static void FindNth(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var code = step.Code;
        var mask = step.Hold(step.Read(1, type));
        var place = code.Let("place", step.Read(2, type));
        var nth = step.Hold(step.Read(3, type));
        var left = code.Let("left", new Unary(UnaryOp.Abs, nth));
        var stride = code.Let("stride", nth.Is(0).Choose(32, (nth >> 31) | 1));
        code.Loop("search", search =>
        {
            code.BreakIf(!place.IsBelow(32), search);
            code.If(((mask >>> place) & 1).IsNot(0), () =>
            {
                code.BreakIf(left.IsBelow(2), search);
                code.Set(left, left - 1);
            });
            code.Set(place, place + stride);
        });
        step.Write(type, place.IsBelow(32).Choose(place, -1));
    }

    public static void TruthTable(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var (a, b, c, table) = (step.Read(1, type), step.Read(2, type), step.Read(3, type), step.ReadLiteral(4));
        step.Write(
            type,
            Enumerable
                .Range(0, 8)
                .Where(row => ((table >> row) & 1) != 0)
                .Aggregate((Expr)0, (any, row) =>
                    any | (((row & 4) != 0 ? a : !a) & ((row & 2) != 0 ? b : !b) & ((row & 1) != 0 ? c : !c))
                )
        );
    }

    public static void Shift(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 16);
        var (value, count) = (step.Read(1, type), step.Read(2, PtxType.U32));
        step.Write(type, step.Opcode == "shl" ? Left(value, count) : Right(value, count, type.IsSigned));
    }

    public static void FunnelShift(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var (low, high, count) = (step.Read(1, type), step.Read(2, type), step.Hold(Limited(step, 3)));
        step.Write(
            type,
            (step.TakeOneOf(".l", ".r") ?? throw step.Unsupported()) == ".l"
                ? Left(high, count) | Right(low, 32 - count, signed: false)
                : Left(high, 32 - count) | Right(low, count, signed: false)
        );
    }

    public static void Count(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32);
        var a = step.Read(1, type);
        if (step.Opcode == "brev")
        {
            step.Write(type, new Unary(UnaryOp.ReverseBits, a));
            return;
        }

        var counted = step.Opcode == "bfind" && type.IsSigned ? a ^ (a >> type.Constant(type.Bits - 1)) : a;
        var count = new Unary(step.Opcode == "popc" ? UnaryOp.PopCount : UnaryOp.LeadingZeros, counted).ConvertTo(
            ScalarType.I32,
            ConversionKind.Unsigned
        );
        step.Write(
            PtxType.U32,
            step.Opcode != "bfind" ? count
                : step.Take(".shiftamt") ? count.Is(type.Bits).Choose(-1, count)
                : (type.Bits - 1) - count
        );
    }

    public static void Field(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32);
        switch (step.Opcode)
        {
            case "bfe":
                step.Write(type, Extract(step.Read(1, type), Byte(2), Byte(3)));
                break;
            case "szext":
                step.Write(type, Extract(step.Read(1, type), 0, Limited(step, 2)));
                break;
            case "bfi":
                var field = step.Hold(Left(Ones(Byte(4)), Byte(3)).Folded());
                step.Write(type, (step.Read(2, type) & !field) | (Left(step.Read(1, type), Byte(3)) & field));
                break;
            default:
                var wraps = step.Instruction.Modifiers.Contains(".wrap");
                step.Write(type, Left(Ones(Limited(step, 2)), step.Read(1, PtxType.U32) & (wraps ? 31 : -1)));
                break;
        }

        Expr Byte(int operand) => (step.Read(operand, PtxType.U32) & 0xFF).Folded();

        Expr Ones(Expr length) => !Left(type.Constant(-1), length);

        Expr Extract(Expr value, Expr position, Expr length)
        {
            var (shifted, mask) = (step.Hold(Right(value, position, type.IsSigned)), step.Hold(Ones(length).Folded()));
            var isNegative =
                length.IsNot(0) & (Right(shifted, length - 1, signed: true) & type.Constant(1)).IsNot(type.Constant(0));
            return type.IsSigned ? isNegative.Choose(shifted | !mask, shifted & mask) : shifted & mask;
        }
    }

    public static void Permute(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 32, 32);
        var (low, high, selectors) = (step.Read(1, type), step.Read(2, type), step.Read(3, type));
        if (step.TakeOneOf([.. Permutations.Keys]) is { } mode)
        {
            selectors = step.Hold(
                Right(Constant.Of(Permutations[mode]), (selectors & 3) * 16, signed: false)
                    .ConvertTo(ScalarType.I32, ConversionKind.Unsigned)
            );
        }

        step.Write(
            type,
            Enumerable
                .Range(0, 4)
                .Aggregate((Expr)0, (result, place) =>
                {
                    var selector = step.Hold((selectors >>> (4 * place)).Folded());
                    var onTop = ((selector & 4).Is(0).Choose(low, high) << (24 - ((selector & 3) * 8))).Folded();
                    return result
                        | (((selector & 8).Is(0).Choose(onTop >>> 24, (onTop >> 31) & 0xFF)).Folded() << (8 * place));
                })
        );
    }

    private static int Width(Expr value) => 8 * value.Type.Bytes();

    private static Expr Count(Expr value, Expr count) => count.ConvertTo(value.Type, ConversionKind.Unsigned);

    private static Expr InRange(Expr value, Expr count, Expr shifted) =>
        Folding.Step(Folding.Step(count.IsBelow(Width(value))).Choose(shifted, Constant.Of(value.Type, 0)));

    private static Expr Limited(Step step, int operand) =>
        (step.TakeOneOf(".wrap", ".clamp") ?? throw step.Unsupported()) == ".wrap"
            ? step.Read(operand, PtxType.U32) & 31
            : step.Read(operand, PtxType.U32).Apply(BinaryOp.MinUnsigned, 32);
}
