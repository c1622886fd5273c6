using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Works out what can be known of an expression before it runs, with just the results that a device would give.</summary>
internal static class Folding
{
    public static Expr Folded(this Expr expr) => expr.Rewrite(Step);

    /// <summary>Folds one node whose operands are folded already.</summary>
    public static Expr Step(Expr expr) =>
        expr switch
        {
            Unary unary => Fold(unary),
            Binary binary => Fold(binary),
            Compare compare => Fold(compare),
            Conversion { Operand: Constant constant } conversion => ConstantArithmetic.Convert(
                conversion.Kind,
                conversion.Type,
                constant
            ) ?? expr,
            Conversion { Kind: ConversionKind.Bits, Operand: Conversion { Kind: ConversionKind.Bits } inner } =>
                inner.Operand,
            Conversion
            {
                Type: ScalarType.I32,
                Operand: Conversion { Type: ScalarType.I64, Operand.Type: ScalarType.I32 } widened
            } => widened.Operand,
            FusedMultiplyAdd(Constant left, Constant right, Constant addend) => ConstantArithmetic.Fuse(
                left,
                right,
                addend
            ),
            Selection { Condition: Constant known } selection => known.Bits != 0
                ? selection.WhenTrue
                : selection.WhenFalse,
            _ => expr,
        };

    private static Expr Fold(Unary unary) =>
        unary switch
        {
            { Operand: Constant constant } => ConstantArithmetic.Apply(unary.Op, constant) ?? (Expr)unary,
            { Op: UnaryOp.Not, Operand: Unary { Op: UnaryOp.Not } inner } => inner.Operand,
            { Op: UnaryOp.Not, Operand: Compare { Op: CompareOp.Equal } test } => test.Left.IsNot(test.Right),
            { Op: UnaryOp.Not, Operand: Compare { Op: CompareOp.NotEqual } test } => test.Left.Is(test.Right),
            _ => unary,
        };

    private static Expr Fold(Binary binary) =>
        (binary.Op, binary.Left, binary.Right) switch
        {
            // Kept, so that it is reported if it runs.
            (_, _, Constant) when binary.MayDivideIntegerByZero => binary,
            (_, Constant left, Constant right) => ConstantArithmetic.Apply(binary.Op, left, right) ?? (Expr)binary,
            _ when binary.Type.IsFloat() => binary,
            (BinaryOp.Add or BinaryOp.Mul or BinaryOp.And or BinaryOp.Or or BinaryOp.Xor, Constant left, var right) =>
                Fold(new Binary(binary.Op, right, left)),
            (BinaryOp.Sub, var left, Constant right) => Fold(
                new Binary(BinaryOp.Add, left, Constant.Of(binary.Type, -right.Signed))
            ),
            (BinaryOp.Add, StorageAddress address, Constant step) => address with
            {
                Offset = address.Offset + step.Signed,
            },
            (BinaryOp.Sub, StorageAddress left, StorageAddress right) when left.Storage == right.Storage => Constant.Of(
                left.Offset - right.Offset
            ),
            (BinaryOp.Add, Binary { Op: BinaryOp.Add, Right: Constant first } sum, Constant second) => Fold(
                new Binary(BinaryOp.Add, sum.Left, first + second)
            ),
            (BinaryOp.Add, Binary { Op: BinaryOp.Add, Right: Constant first } sum, var right) => new Binary(
                BinaryOp.Add,
                sum.Left + right,
                first
            ),
            (
                BinaryOp.Add
                    or BinaryOp.Or
                    or BinaryOp.Xor
                    or BinaryOp.ShiftLeft
                    or BinaryOp.ShiftRight
                    or BinaryOp.ShiftRightUnsigned,
                var left,
                Constant { Bits: 0 }
            ) => left,
            (BinaryOp.Mul or BinaryOp.And, _, Constant { Bits: 0 } zero) => zero,
            (BinaryOp.Mul or BinaryOp.Div or BinaryOp.DivUnsigned, var left, Constant { Bits: 1 }) => left,
            (BinaryOp.And, var left, Constant { Type: ScalarType.Bool }) => left,
            (BinaryOp.Or, _, Constant { Type: ScalarType.Bool } truth) => truth,
            (BinaryOp.And, Selection { WhenTrue: Constant yes, WhenFalse: Constant no } choice, Constant mask) =>
                choice.Condition.Choose(Step(yes & mask), Step(no & mask)),
            _ => binary,
        };

    private static Expr Fold(Compare compare) =>
        (compare.Op, compare.Left, compare.Right) switch
        {
            (_, Constant left, Constant right) => Constant.Of(ConstantArithmetic.Holds(compare.Op, left, right)),
            (CompareOp.Equal or CompareOp.NotEqual, StorageAddress, Constant { Bits: 0 }) => Constant.Of(
                compare.Op == CompareOp.NotEqual
            ),

            // C's truth values are numbers, which are nearly always tested again at once.
            (_, Selection { WhenTrue: Constant yes, WhenFalse: Constant no } choice, Constant right) => (
                ConstantArithmetic.Holds(compare.Op, yes, right),
                ConstantArithmetic.Holds(compare.Op, no, right)
            ) switch
            {
                (true, false) => choice.Condition,
                (false, true) => Step(!choice.Condition),
                (var always, _) => Constant.Of(always),
            },
            _ => compare,
        };
}
