using WeakStress.Ir.Building;

namespace WeakStress.Ir.Addressing;

/// <summary>Turns each I64 into two I32 values, with exactly the same results. It knows the operations that addresses are made of.</summary>
internal sealed class IntegerHalves
{
    private const int HalfBits = 32;

    private readonly KernelBuilder k = new();
    private readonly Dictionary<Variable, (Variable Low, Variable High)> variables = [];

    public static Expr Join(Expr low, Expr high) => low.Widened() | (high.Widened() << Constant.Of((long)HalfBits));

    /// <summary>An access that other threads can see is never split, since they could see it torn.</summary>
    public static bool CanSplit(ImmutableArray<Statement> body) =>
        body.Descendants()
            .All(statement =>
                statement is not MemoryStatement { ValueType: ScalarType.I64, Access.Space: not Space.Private }
                && statement
                    .Operands()
                    .SelectMany(Traversal.Descendants)
                    .All(expr => !TouchesWide(expr) || IsKnown(expr))
            );

    public static ImmutableArray<Statement> Split(ImmutableArray<Statement> body)
    {
        var halves = new IntegerHalves();
        return body.Rewrite(statement => halves.k.Capture(() => halves.Add(statement)));
    }

    private static bool TouchesWide(Expr expr) =>
        expr.Type == ScalarType.I64 || expr.Operands().Any(operand => operand.Type == ScalarType.I64);

    private static bool IsKnown(Expr expr) =>
        expr
            is Constant
                or Variable
                or Selection
                or Compare
                or Unary { Op: UnaryOp.Not or UnaryOp.Negate }
                or Conversion { Type: ScalarType.I32 or ScalarType.I64, Operand.Type: ScalarType.I32 or ScalarType.I64 }
                or Binary
                {
                    Op: BinaryOp.Add or BinaryOp.Sub or BinaryOp.Mul or BinaryOp.And or BinaryOp.Or or BinaryOp.Xor
                }
                or Binary { Op: BinaryOp.Min or BinaryOp.Max or BinaryOp.MinUnsigned or BinaryOp.MaxUnsigned }
                or Binary
                {
                    Op: BinaryOp.ShiftLeft or BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned,
                    Right: Constant
                };

    private static bool IsZero(Expr expr) => expr is Constant { Bits: 0 };

    private static Expr Or(Expr left, Expr right)
    {
        if (IsZero(left))
        {
            return right;
        }

        return IsZero(right) ? left : left | right;
    }

    private static Expr Times(Expr left, Expr right) => IsZero(right) ? right : left * right;

    private static Expr IsLess(Pair left, Pair right, bool signed) =>
        (signed ? left.High < right.High : left.High.IsBelow(right.High))
        | (left.High.Is(right.High) & left.Low.IsBelow(right.Low));

    private static Expr Holds(CompareOp op, Pair left, Pair right) =>
        op switch
        {
            CompareOp.Equal => left.Low.Is(right.Low) & left.High.Is(right.High),
            CompareOp.NotEqual => left.Low.IsNot(right.Low) | left.High.IsNot(right.High),
            CompareOp.Less => IsLess(left, right, signed: true),
            CompareOp.LessOrEqual => !IsLess(right, left, signed: true),
            CompareOp.LessUnsigned => IsLess(left, right, signed: false),
            CompareOp.LessOrEqualUnsigned => !IsLess(right, left, signed: false),
        };

    private void Add(Statement statement)
    {
        switch (statement)
        {
            case Assign { Target.Type: ScalarType.I64 } assign:
                var value = Wide(assign.Value);
                var target = HalvesOf(assign.Target);
                var low = ReferenceEquals(value.Low, target.High) ? k.Let("low", value.Low) : value.Low;
                k.Set(target.High, value.High);
                k.Set(target.Low, low);
                break;
            case Load { ValueType: ScalarType.I64 } load:
                var from = k.Let("address", Narrow(load.Address));
                k.Add(load with { Target = HalvesOf(load.Target).Low, Address = from });
                k.Add(load with { Target = HalvesOf(load.Target).High, Address = from + 4 });
                break;
            case Store { ValueType: ScalarType.I64 } store:
                var to = Hold(Narrow(store.Address));
                var stored = Wide(store.Value);
                k.Add(store with { Address = to, Value = stored.Low });
                k.Add(store with { Address = to + 4, Value = stored.High });
                break;
            default:
                k.Add(statement.WithOperands(Narrow));
                break;
        }
    }

    /// <summary>An expression of any type but I64, with no I64 left below it.</summary>
    private Expr Narrow(Expr expr) =>
        expr.Rewrite(node =>
            node switch
            {
                Conversion { Operand.Type: ScalarType.I64 } conversion => Wide(conversion.Operand).Low,
                Compare { Left.Type: ScalarType.I64 } compare => Holds(
                    compare.Op,
                    Wide(compare.Left),
                    Wide(compare.Right)
                ),
                _ => node,
            }
        );

    private Pair Wide(Expr expr) =>
        expr switch
        {
            Constant constant => new Pair(
                Constant.Of((uint)constant.Bits),
                Constant.Of((uint)(constant.Bits >> HalfBits))
            ),
            Variable variable => new Pair(HalvesOf(variable).Low, HalvesOf(variable).High),
            Conversion conversion => Extend(Hold(Narrow(conversion.Operand)), conversion.Kind),
            Selection selection => Choose(
                Narrow(selection.Condition),
                Wide(selection.WhenTrue),
                Wide(selection.WhenFalse)
            ),
            Unary { Op: UnaryOp.Negate } unary => Apply(BinaryOp.Sub, new Pair(0, 0), Wide(unary.Operand)),
            Unary { Op: UnaryOp.Not } unary => Apply(BinaryOp.Xor, Wide(unary.Operand), new Pair(-1, -1)),
            Binary { Op: BinaryOp.Mul, Right: Constant factor } product when ulong.IsPow2(factor.Bits) => ShiftLeft(
                Wide(product.Left),
                (int)ulong.Log2(factor.Bits)
            ),
            Binary { Op: BinaryOp.ShiftLeft, Right: Constant count } shift => ShiftLeft(
                Wide(shift.Left),
                (int)(count.Bits % 64)
            ),
            Binary { Op: BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned, Right: Constant count } shift =>
                ShiftRight(shift.Op, Wide(shift.Left), (int)(count.Bits % 64)),
            Binary binary => Apply(binary.Op, Wide(binary.Left), Wide(binary.Right)),
            _ => throw new ArgumentException($"{expr.GetType().Name} has no halves.", nameof(expr)),
        };

    private Pair Apply(BinaryOp op, Pair left, Pair right) =>
        op switch
        {
            BinaryOp.Add => Sum(left, right),
            BinaryOp.Sub => Hold(
                left.Low - right.Low,
                left.High - right.High - left.Low.IsBelow(right.Low).Choose(1, 0)
            ),
            BinaryOp.Mul => Hold(
                left.Low * right.Low,
                left.Low.Apply(BinaryOp.MulHighUnsigned, right.Low)
                    + Times(left.Low, right.High)
                    + Times(left.High, right.Low)
            ),
            BinaryOp.Or => Hold(Or(left.Low, right.Low), Or(left.High, right.High)),
            BinaryOp.And or BinaryOp.Xor => Hold(left.Low.Apply(op, right.Low), left.High.Apply(op, right.High)),
            BinaryOp.Min or BinaryOp.MinUnsigned => Choose(
                IsLess(left, right, signed: op == BinaryOp.Min),
                left,
                right
            ),
            BinaryOp.Max or BinaryOp.MaxUnsigned => Choose(
                IsLess(left, right, signed: op == BinaryOp.Max),
                right,
                left
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    private Pair Sum(Pair left, Pair right)
    {
        var low = Hold(left.Low + right.Low);
        return Hold(low, left.High + right.High + low.IsBelow(left.Low).Choose(1, 0));
    }

    private Pair ShiftLeft(Pair value, int count) =>
        count switch
        {
            0 => value,
            < HalfBits => Hold(value.Low << count, (value.High << count) | (value.Low >>> (HalfBits - count))),
            HalfBits => new Pair(0, value.Low),
            _ => Hold(0, value.Low << (count - HalfBits)),
        };

    private Pair ShiftRight(BinaryOp op, Pair value, int count) =>
        count switch
        {
            0 => value,
            < HalfBits => Hold((value.Low >>> count) | (value.High << (HalfBits - count)), value.High.Apply(op, count)),
            _ => Hold(
                value.High.Apply(op, count - HalfBits),
                op == BinaryOp.ShiftRight ? value.High >> (HalfBits - 1) : 0
            ),
        };

    private Pair Extend(Expr low, ConversionKind kind) =>
        Hold(low, kind == ConversionKind.Signed ? low >> (HalfBits - 1) : 0);

    private Pair Choose(Expr condition, Pair whenTrue, Pair whenFalse)
    {
        var held = Hold(condition);
        return Hold(held.Choose(whenTrue.Low, whenFalse.Low), held.Choose(whenTrue.High, whenFalse.High));
    }

    private (Variable Low, Variable High) HalvesOf(Variable variable)
    {
        if (!variables.TryGetValue(variable, out var halves))
        {
            halves = (
                new Variable(ScalarType.I32, variable.Name),
                new Variable(ScalarType.I32, $"{variable.Name}High")
            );
            variables[variable] = halves;
        }

        return halves;
    }

    private Pair Hold(Expr low, Expr high) => new(Hold(low), Hold(high));

    private Expr Hold(Expr value) => value is Constant or Variable ? value : k.Let("half", value);

    /// <summary>Each half is a constant or a variable, so that using it twice copies no work.</summary>
    private readonly record struct Pair(Expr Low, Expr High);
}
