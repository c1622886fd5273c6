using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Maths;
using static ClangSharp.Interop.CXBinaryOperatorKind;

namespace WeakStress.Frontends.Clang.Emitting;

/// <summary>C's conversions and operators on values that are already worked out.</summary>
internal static class Arithmetic
{
    public static Expr IsTrue(this Operand value) =>
        value.Scalar.Type == ScalarType.Bool ? value.Scalar : value.Scalar.IsNot(Constant.Of(value.Scalar.Type, 0));

    /// <summary>A truth as the type gives it: 1, or all ones in a vector.</summary>
    public static Expr Truth(CType type, Expr holds) =>
        type.Scalar == ScalarType.Bool
            ? holds
            : holds.Choose(Constant.Of(type.Scalar, type is VectorType ? -1 : 1), Constant.Of(type.Scalar, 0));

    /// <summary>Brings a result back into the range of a narrow type.</summary>
    public static Expr Wrap(this Emitter emitter, CType type, Expr value) =>
        type.Lane switch
        {
            NumberType { Kind: NumberKind.Signed, Bytes: < 4 and var bytes } => (value << (32 - (8 * (int)bytes)))
                >> (32 - (8 * (int)bytes)),
            NumberType { Kind: NumberKind.Unsigned, Bytes: < 4 and var bytes } => value & ((1 << (8 * (int)bytes)) - 1),
            NumberType { Kind: NumberKind.Float, Bytes: 2 } => emitter.Hold(
                SmallFloat.Half.ToSingle(emitter.Code, SmallFloat.Half.Round(emitter.Code, value))
            ),
            _ => value,
        };

    /// <summary>Converts by value, lane by lane. A scalar fills a vector.</summary>
    public static Operand Convert(this Emitter emitter, Operand value, CType type)
    {
        if (type.Lane is not (NumberType or PointerType) || value.Lanes.IsEmpty)
        {
            throw emitter.Unsupported($"the type {type.Name}");
        }

        var source = value.Lanes.Length < Operand.LaneCount(type) ? emitter.Hold(value) : value;
        return value.Type == type ? value : Operand.Of(type, lane => emitter.ConvertScalar(source[lane], type.Lane));
    }

    public static Expr Index(this Emitter emitter, Operand value) => emitter.Convert(value, NumberType.Long).Scalar;

    public static Operand Advance(this Emitter emitter, Operand pointer, Expr elements) =>
        new(
            pointer.Type,
            emitter.Element(Place.Behind(pointer), Place.Behind(pointer).Type, elements.Folded()).Address
        );

    /// <summary>Applies an operator to operands that have had the usual conversions.</summary>
    public static Operand Operate(
        this Emitter emitter,
        CXBinaryOperatorKind op,
        Operand left,
        Operand right,
        CType type
    ) =>
        (op, left.Type, right.Type) switch
        {
            (>= CXBinaryOperator_LT and <= CXBinaryOperator_NE, _, _) => Operand.Of(type, lane =>
                Truth(type, Compare(op, left[lane], right[lane]))
            ),
            (CXBinaryOperator_LAnd, _, _) => Operand.Of(type, lane =>
                Truth(type, left[lane].IsTrue() & right[lane].IsTrue())
            ),
            (CXBinaryOperator_LOr, _, _) => Operand.Of(type, lane =>
                Truth(type, left[lane].IsTrue() | right[lane].IsTrue())
            ),
            (CXBinaryOperator_Sub, PointerType pointer, PointerType) => new(
                type,
                (left.Scalar - right.Scalar) / Constant.Of((long)emitter.SizeOf(pointer.Target))
            ),
            (CXBinaryOperator_Sub, PointerType, _) => emitter.Advance(left, -emitter.Index(right)),
            (CXBinaryOperator_Add, PointerType, _) => emitter.Advance(left, emitter.Index(right)),
            (CXBinaryOperator_Add, _, PointerType) => emitter.Advance(right, emitter.Index(left)),
            (CXBinaryOperator_Shl or CXBinaryOperator_Shr, _, _) => Operand.Of(type, lane =>
                emitter.Wrap(type, emitter.Shift(op, left[lane], right[lane]))
            ),
            _ => Operand.Of(type, lane =>
                emitter.Wrap(type, new Binary(emitter.OperatorFor(op, type), left[lane].Scalar, right[lane].Scalar))
            ),
        };

    public static Expr Less(Operand left, Operand right) =>
        new Compare(left.Type.IsSigned ? CompareOp.Less : CompareOp.LessUnsigned, left.Scalar, right.Scalar);

    public static Expr Least(CType type, Expr left, Expr right) =>
        left.Apply(type.IsSigned ? BinaryOp.Min : BinaryOp.MinUnsigned, right);

    public static Expr Greatest(CType type, Expr left, Expr right) =>
        left.Apply(type.IsSigned ? BinaryOp.Max : BinaryOp.MaxUnsigned, right);

    public static (Int128 Least, Int128 Most) RangeOf(CType integer) =>
        (Int128.One << (int)(integer.Lane.Bytes * 8)) is var count && integer.IsSigned
            ? (-count / 2, (count / 2) - 1)
            : (0, count - 1);

    private static Expr ConvertScalar(this Emitter emitter, Operand value, CType type)
    {
        var from = value.Scalar;
        if (type.Scalar == ScalarType.Bool || from.Type == ScalarType.Bool)
        {
            return Truth(type, value.IsTrue());
        }

        var isSigned = from.Type.IsFloat() ? type.IsSigned : value.Type.IsSigned;
        return emitter.Wrap(
            type,
            Folding.Step(from.ConvertTo(type.Scalar, isSigned ? ConversionKind.Signed : ConversionKind.Unsigned))
        );
    }

    private static Expr Compare(CXBinaryOperatorKind op, Operand left, Operand right)
    {
        // Only an enum whose base is bool gets here unpromoted.
        (left, right) =
            left.Scalar.Type == ScalarType.Bool
                ? (new(NumberType.Int, left.Scalar.Choose(1, 0)), new(NumberType.Int, right.Scalar.Choose(1, 0)))
                : (left, right);
        var atMost = left.Type.IsSigned ? CompareOp.LessOrEqual : CompareOp.LessOrEqualUnsigned;
        return op switch
        {
            CXBinaryOperator_EQ => left.Scalar.Is(right.Scalar),
            CXBinaryOperator_NE => left.Scalar.IsNot(right.Scalar),
            CXBinaryOperator_LT => Less(left, right),
            CXBinaryOperator_GT => Less(right, left),
            CXBinaryOperator_LE => new Compare(atMost, left.Scalar, right.Scalar),
            _ => new Compare(atMost, right.Scalar, left.Scalar),
        };
    }

    /// <summary>OpenCL and AMD's chips take the count modulo the width. C leaves a longer one undefined, but CUDA code leans on the chip, which shifts all bits out.</summary>
    private static Expr Shift(this Emitter emitter, CXBinaryOperatorKind op, Operand value, Operand count)
    {
        var type = value.Scalar.Type;
        var last = Constant.Of(type, (value.Type.Bytes * 8) - 1);
        var amount = emitter.Hold(count.Scalar.ConvertTo(type, ConversionKind.Unsigned), "count");
        var shift =
            op == CXBinaryOperator_Shl ? BinaryOp.ShiftLeft
            : value.Type.IsSigned ? BinaryOp.ShiftRight
            : BinaryOp.ShiftRightUnsigned;
        return (emitter.Language, shift) switch
        {
            (SourceLanguage.OpenCL or SourceLanguage.Hip, _) => value.Scalar.Apply(
                shift,
                value.Type.Bytes < 4 ? amount & last : amount
            ),
            (_, BinaryOp.ShiftRight) => value.Scalar >> amount.Apply(BinaryOp.MinUnsigned, last),
            _ => last.IsBelow(amount).Choose(Constant.Of(type, 0), value.Scalar.Apply(shift, amount)),
        };
    }

    private static BinaryOp OperatorFor(this Emitter emitter, CXBinaryOperatorKind op, CType type) =>
        op switch
        {
            CXBinaryOperator_Add => BinaryOp.Add,
            CXBinaryOperator_Sub => BinaryOp.Sub,
            CXBinaryOperator_Mul => BinaryOp.Mul,
            CXBinaryOperator_Div => type.IsSigned ? BinaryOp.Div : BinaryOp.DivUnsigned,
            CXBinaryOperator_Rem => type.IsSigned ? BinaryOp.Rem : BinaryOp.RemUnsigned,
            CXBinaryOperator_And => BinaryOp.And,
            CXBinaryOperator_Or => BinaryOp.Or,
            CXBinaryOperator_Xor => BinaryOp.Xor,
            _ => throw emitter.Unsupported("a pointer to a member"),
        };
}
