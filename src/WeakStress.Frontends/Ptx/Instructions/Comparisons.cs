using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class Comparisons
{
    public static void SetPredicate(Step step)
    {
        var type = step.TakeType(TypeKind.Data, 16);
        var (compare, combine) = (TakeComparison(step, type), TakeCombination(step));
        var first = step.Hold(compare(0));
        step.WritePair(PtxType.Predicate, combine(first), combine(type.Lanes == 2 ? compare(1) : !first));
    }

    public static void Set(Step step)
    {
        var (result, type) = (step.TakeType(TypeKind.Data, 16, 32), step.TakeType(TypeKind.Data, 16));
        var (compare, combine) = (TakeComparison(step, type), TakeCombination(step));
        Constant truth = result.Kind switch
        {
            TypeKind.Float when type.Lanes == 1 => Constant.Of(1f),
            TypeKind.Float => throw step.Unsupported(),
            TypeKind.Half => Constant.Of(0x3C00),
            TypeKind.BrainFloat => Constant.Of(0x3F80),
            _ => Constant.Of(type.Lanes == 2 ? 0xFFFF : -1),
        };
        step.Write(
            result,
            new FloatFormat(step, type, Flushes: false).Pack(lane =>
                combine(compare(lane)).Choose(truth, result.Constant(0))
            )
        );
    }

    public static void Select(Step step)
    {
        var type = step.TakeType(TypeKind.Data, 16);
        var condition =
            step.Opcode == "selp" ? step.Read(3, PtxType.Predicate)
            : step.Has(TypeKind.Float)
                ? new FloatFormat(step, step.TakeType(TypeKind.Float, 32, 32), step.Take(".ftz")).Read(3)
                    >= Constant.Of(0f)
            : step.Read(3, step.TakeType(TypeKind.Signed, 32, 32)) >= 0;
        step.Write(type, condition.Choose(step.Read(1, type), step.Read(2, type)));
    }

    public static void Test(Step step)
    {
        var value = step.Hold(step.Read(1, step.TakeType(TypeKind.Float)));
        var isZero = value.Is(Constant.Of(value.Type, 0));
        step.Write(
            PtxType.Predicate,
            step.TakeOneOf(".finite", ".infinite", ".number", ".notanumber", ".normal", ".subnormal") switch
            {
                ".finite" => Is("isfinite"),
                ".infinite" => Is("isinf"),
                ".number" => !Is("isnan"),
                ".notanumber" => Is("isnan"),

                // Unlike C, PTX counts zero as normal.
                ".normal" => Is("isnormal") | isZero,
                ".subnormal" => Is("isfinite") & !Is("isnormal") & !isZero,
                _ => throw step.Unsupported(),
            }
        );

        Expr Is(string test) => MathRoutines.Apply(step.Code, test, value)!;
    }

    /// <summary>Gives the comparison of operands 1 and 2 in a lane.</summary>
    private static Func<int, Expr> TakeComparison(Step step, PtxType type)
    {
        if ((type.Kind & TypeKind.Integer) != 0)
        {
            var whole = OfIntegers(step, type, step.Read(1, type), step.Read(2, type));
            return _ => whole;
        }

        var format = new FloatFormat(step, type, step.Take(".ftz"));
        var name = step.TakeOneOf(
            ".eq",
            ".ne",
            ".lt",
            ".le",
            ".gt",
            ".ge",
            ".equ",
            ".neu",
            ".ltu",
            ".leu",
            ".gtu",
            ".geu",
            ".num",
            ".nan"
        ) ?? throw step.Unsupported();
        return lane => OfFloats(name, step.Hold(format.Read(1, lane)), step.Hold(format.Read(2, lane)));
    }

    private static Expr OfIntegers(Step step, PtxType type, Expr a, Expr b) =>
        (step.TakeOneOf(".eq", ".ne", ".lt", ".le", ".gt", ".ge", ".lo", ".ls", ".hi", ".hs"), type.IsSigned) switch
        {
            (".eq", _) => a.Is(b),
            (".ne", _) => a.IsNot(b),
            (".lt", true) => a < b,
            (".le", true) => a <= b,
            (".gt", true) => a > b,
            (".ge", true) => a >= b,
            (".lt" or ".lo", _) => a.IsBelow(b),
            (".le" or ".ls", _) => new Compare(CompareOp.LessOrEqualUnsigned, a, b),
            (".gt" or ".hi", _) => b.IsBelow(a),
            (".ge" or ".hs", _) => new Compare(CompareOp.LessOrEqualUnsigned, b, a),
            _ => throw step.Unsupported(),
        };

    private static Expr OfFloats(string name, Expr a, Expr b) =>
        name switch
        {
            ".eq" => a.Is(b),
            ".ne" => (a < b) | (a > b),
            ".lt" => a < b,
            ".le" => a <= b,
            ".gt" => a > b,
            ".ge" => a >= b,
            ".equ" => !((a < b) | (a > b)),
            ".neu" => a.IsNot(b),
            ".ltu" => !(a >= b),
            ".leu" => !(a > b),
            ".gtu" => !(a <= b),
            ".geu" => !(a < b),
            ".num" => a.Is(a) & b.Is(b),
            _ => a.IsNot(a) | b.IsNot(b),
        };

    private static Func<Expr, Expr> TakeCombination(Step step)
    {
        BinaryOp? op = step.TakeOneOf(".and", ".or", ".xor") switch
        {
            ".and" => BinaryOp.And,
            ".or" => BinaryOp.Or,
            ".xor" => BinaryOp.Xor,
            _ => null,
        };
        return truth => op is { } combining ? truth.Apply(combining, step.Read(3, PtxType.Predicate)) : truth;
    }
}
