using WeakStress.Ir;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>The kernel language's operators on terms. A float is its bits.</summary>
internal sealed class OperatorTerms(TermFactory terms)
{
    private readonly Dictionary<Expr, Function> functions = [];

    public static int WidthOf(ScalarType type) => type == ScalarType.Bool ? Term.Truth : 8 * type.Bytes();

    public Term Apply(Unary node, Term operand)
    {
        if (node.Type.IsFloat())
        {
            return OnFloats(new Unary(node.Op, Blank(node.Type)), operand);
        }

        var negated = node.Type == ScalarType.Bool ? operand : terms.Multiply(operand, -1);
        var bits = Enumerable.Range(0, operand.Width);
        return node.Op switch
        {
            UnaryOp.Negate => negated,
            UnaryOp.Abs => terms.Choose(terms.Less(operand, Number(0)), negated, operand),
            UnaryOp.Not => node.Type == ScalarType.Bool ? terms.Not(operand) : terms.Add(negated, -1),
            UnaryOp.PopCount => bits.Select(Bit).Aggregate(terms.Add),
            UnaryOp.LeadingZeros => FirstSet(bits, bit => operand.Width - 1 - bit),
            UnaryOp.TrailingZeros => FirstSet(bits.Reverse(), bit => bit),
            UnaryOp.ReverseBits => bits.Select(bit => terms.Multiply(Bit(bit), 1L << (operand.Width - 1 - bit)))
                .Aggregate(terms.Add),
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
            or UnaryOp.Atan => throw new ArgumentException($"{node.Op} takes no integers.", nameof(node)),
        };

        Term Number(int value) => terms.Number(operand.Width, value);

        Term Bit(int bit) => terms.BitAnd(terms.ShiftRightUnsigned(operand, bit), 1);

        Term FirstSet(IEnumerable<int> lastWins, Func<int, int> count) =>
            lastWins.Aggregate(Number(operand.Width), (otherwise, bit) =>
                terms.Choose(terms.Equal(Bit(bit), Number(0)), otherwise, Number(count(bit)))
            );
    }

    public Term Apply(Binary node, Term left, Term right)
    {
        if (node.Type.IsFloat())
        {
            return OnFloats(new Binary(node.Op, Blank(node.Type), Blank(node.Type)), left, right);
        }

        var isTruth = node.Type == ScalarType.Bool;
        return node.Op switch
        {
            BinaryOp.Add => terms.Add(left, right),
            BinaryOp.Sub => terms.Subtract(left, right),
            BinaryOp.Mul => terms.Multiply(left, right),
            BinaryOp.Div => UnlessByZero(terms.Divide(left, right)),
            BinaryOp.Rem => UnlessByZero(terms.Remainder(left, right)),
            BinaryOp.DivUnsigned => UnlessByZero(terms.DivideUnsigned(left, right)),
            BinaryOp.RemUnsigned => UnlessByZero(terms.RemainderUnsigned(left, right)),
            BinaryOp.Min => terms.Choose(terms.Less(left, right), left, right),
            BinaryOp.Max => terms.Choose(terms.Less(left, right), right, left),
            BinaryOp.MinUnsigned => terms.MinUnsigned(left, right),
            BinaryOp.MaxUnsigned => terms.Choose(terms.LessUnsigned(left, right), right, left),
            BinaryOp.MulHigh => HighHalf(terms.SignExtend),
            BinaryOp.MulHighUnsigned => HighHalf(terms.ZeroExtend),
            BinaryOp.ShiftLeft => terms.ShiftLeft(left, right),
            BinaryOp.ShiftRight => terms.ShiftRight(left, right),
            BinaryOp.ShiftRightUnsigned => terms.ShiftRightUnsigned(left, right),
            BinaryOp.And => isTruth ? terms.And(left, right) : terms.BitAnd(left, right),
            BinaryOp.Or => isTruth ? terms.Or(left, right) : terms.BitOr(left, right),
            BinaryOp.Xor => isTruth ? terms.Differ(left, right) : terms.BitXor(left, right),
            BinaryOp.Pow or BinaryOp.Atan2 => throw new ArgumentException(
                $"{node.Op} takes no integers.",
                nameof(node)
            ),
        };

        // The language gives x / 0 a value, and chips give it others.
        Term UnlessByZero(Term result) =>
            terms.Choose(terms.Equal(right, terms.Constant(right.Width, 0)), Opaque("a division by zero"), result);

        Term HighHalf(Func<Term, Term> extend) =>
            left.Width == 64
                ? Opaque("the high half of a 128-bit product")
                : terms.Truncate(terms.ShiftRightUnsigned(terms.Multiply(extend(left), extend(right)), 32));

        Term Opaque(string what)
        {
            var shape = new Binary(node.Op, Blank(node.Type), Blank(node.Type));
            functions.TryAdd(shape, new Function(left.Width) { Abstraction = new Abstraction(what, null) });
            return terms.Apply(functions[shape], left, right);
        }
    }

    public Term Apply(Compare node, Term left, Term right)
    {
        if (node.Left.Type.IsFloat())
        {
            return OnFloats(new Compare(node.Op, Blank(node.Left.Type), Blank(node.Left.Type)), left, right);
        }

        return node.Op switch
        {
            CompareOp.Equal => terms.Equal(left, right),
            CompareOp.NotEqual => terms.Differ(left, right),
            CompareOp.Less => terms.Less(left, right),
            CompareOp.LessOrEqual => terms.AtMost(left, right),
            CompareOp.LessUnsigned => terms.LessUnsigned(left, right),
            CompareOp.LessOrEqualUnsigned => terms.AtMostUnsigned(left, right),
        };
    }

    public Term Apply(Conversion node, Term operand) =>
        node switch
        {
            { Kind: ConversionKind.Bits } => operand,
            _ when node.Type.IsFloat() || node.Operand.Type.IsFloat() => OnFloats(
                new Conversion(node.Kind, node.Type, Blank(node.Operand.Type)),
                operand
            ),
            { Kind: ConversionKind.Signed, Type: ScalarType.I64 } => terms.SignExtend(operand),
            _ => terms.Resize(operand, WidthOf(node.Type)),
        };

    public Term Fuse(ScalarType type, Term left, Term right, Term addend) =>
        OnFloats(new FusedMultiplyAdd(Blank(type), Blank(type), Blank(type)), left, right, addend);

    private static Constant Blank(ScalarType type) => new(type, 0);

    private static ulong? Evaluate(Expr shape, ImmutableArray<Term> arguments)
    {
        var values = shape.Operands().Zip(arguments, (blank, bits) => new Constant(blank.Type, bits.Bits)).ToList();
        var result = shape switch
        {
            Unary unary => ConstantArithmetic.Apply(unary.Op, values[0]),
            Binary binary => ConstantArithmetic.Apply(binary.Op, values[0], values[1]),
            Compare compare => Constant.Of(ConstantArithmetic.Holds(compare.Op, values[0], values[1])),
            Conversion conversion => ConstantArithmetic.Convert(conversion.Kind, conversion.Type, values[0]),
            FusedMultiplyAdd => ConstantArithmetic.Fuse(values[0], values[1], values[2]),
            _ => throw new UnknownNodeException(shape),
        };
        return result is null || (result.Type.IsFloat() && double.IsNaN(result.Real)) ? null : result.Bits;
    }

    private Term OnFloats(Expr shape, params ImmutableArray<Term> operands)
    {
        if (!functions.TryGetValue(shape, out var function))
        {
            var width = WidthOf(shape.Type);
            function = new Function(width)
            {
                Range = Interval.AllUnsigned(width),
                FloatOperation = shape,
                Evaluate = arguments => Evaluate(shape, arguments),
                Abstraction = new Abstraction("arithmetic on floats", null),
            };
            functions[shape] = function;
        }

        return terms.Apply(function, operands);
    }
}
