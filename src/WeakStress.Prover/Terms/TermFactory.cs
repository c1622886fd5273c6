using System.Numerics;

namespace WeakStress.Prover.Terms;

/// <summary>Makes each term once, and as simple as its operands' ranges allow. It is for one thread at a time.</summary>
internal sealed partial class TermFactory
{
    private readonly Dictionary<(int Width, ulong Bits), Term> constants = [];
    private readonly Dictionary<(TermOp Op, Term First, Term? Second, Term? Third), Term> nodes = [];
    private readonly Dictionary<(Function Function, string Arguments), Term> applications = [];

    /// <summary>The id of the newest term.</summary>
    public int Count { get; private set; }

    public Term True => Constant(Term.Truth, 1);

    public Term False => Constant(Term.Truth, 0);

    public Term Truth(bool holds) => holds ? True : False;

    public Term Number(int width, BigInteger value) => Constant(width, (ulong)(value & ulong.MaxValue));

    public Term Constant(int width, ulong bits)
    {
        bits &= ulong.MaxValue >> (64 - width);
        if (!constants.TryGetValue((width, bits), out var term))
        {
            term = new Term
            {
                Id = ++Count,
                Op = TermOp.Constant,
                Width = width,
                Bits = bits,
                Signed = Interval.Of(width == 32 ? (int)bits : (long)bits),
                Unsigned = Interval.Of(bits),
                LowZeros = Math.Min(width, BitOperations.TrailingZeroCount(bits)),
            };
            constants[(width, bits)] = term;
        }

        return term;
    }

    /// <param name="range">It must lie within the signed or the unsigned numbers. Null for all.</param>
    public Term Symbol(int width, Uniformity uniformity, Interval? range = null, Abstraction? abstraction = null)
    {
        var known = range ?? Interval.AllSigned(width);
        if (known.Span.IsZero)
        {
            return Number(width, known.Least);
        }

        return new Term
        {
            Id = ++Count,
            Op = TermOp.Symbol,
            Width = width,
            Uniformity = uniformity,
            Abstraction = abstraction,
            NewestSymbol = Count,
            Signed = known.WrappedInto(Interval.AllSigned(width), width),
            Unsigned = known.WrappedInto(Interval.AllUnsigned(width), width),
        };
    }

    public Term Apply(Function function, params ImmutableArray<Term> arguments)
    {
        if (arguments.All(argument => argument.IsConstant) && function.Evaluate?.Invoke(arguments) is { } value)
        {
            return Constant(function.Width, value);
        }

        var key = (function, string.Join(' ', arguments.Select(argument => argument.Id)));
        if (!applications.TryGetValue(key, out var term))
        {
            term = Make(TermOp.Apply, function.Width, arguments, function.Range, function);
            applications[key] = term;
        }

        return term;
    }

    public Term Not(Term operand) =>
        operand switch
        {
            { IsConstant: true } => Truth(operand.IsFalse),
            { Op: TermOp.Not } => operand[0],
            _ => Node(TermOp.Not, Term.Truth, operand),
        };

    public Term And(Term left, Term right) => Connect(TermOp.And, False, left, right);

    public Term Or(Term left, Term right) => Connect(TermOp.Or, True, left, right);

    public Term All(params IEnumerable<Term> conditions) => conditions.Aggregate(True, And);

    public Term Any(params IEnumerable<Term> conditions) => conditions.Aggregate(False, Or);

    public Term Implies(Term premise, Term conclusion) => Or(Not(premise), conclusion);

    public Term Choose(Term condition, Term whenTrue, Term whenFalse)
    {
        if (condition.IsConstant || whenTrue == whenFalse)
        {
            return condition.IsTrue ? whenTrue : whenFalse;
        }

        if (condition.Op == TermOp.Not)
        {
            return Choose(condition[0], whenFalse, whenTrue);
        }

        if (whenTrue.Op == TermOp.Choose && whenTrue[0] == condition)
        {
            return Choose(condition, whenTrue[1], whenFalse);
        }

        if (whenFalse.Op == TermOp.Choose && whenFalse[0] == condition)
        {
            return Choose(condition, whenTrue, whenFalse[2]);
        }

        return whenTrue.Width == Term.Truth
            ? Or(And(condition, whenTrue), And(Not(condition), whenFalse))
            : Node(TermOp.Choose, whenTrue.Width, condition, whenTrue, whenFalse);
    }

    public Term Equal(Term left, Term right)
    {
        if (left == right)
        {
            return True;
        }

        if (left.Width == Term.Truth)
        {
            return Choose(left, right, Not(right));
        }

        if (!left.Signed.Meets(right.Signed) || !left.Unsigned.Meets(right.Unsigned))
        {
            return False;
        }

        if (left.IsConstant)
        {
            return Equal(right, left);
        }

        if (right.IsConstant && left.Op == TermOp.Choose && left[1].IsConstant && left[2].IsConstant)
        {
            return Choose(left[0], Equal(left[1], right), Equal(left[2], right));
        }

        var (leftBase, leftOffset) = Split(left);
        var (rightBase, rightOffset) = Split(right);
        if (leftBase == rightBase)
        {
            return False;
        }

        if (leftOffset != 0 && (leftOffset == rightOffset || right.IsConstant))
        {
            return Equal(leftBase, Add(right, -leftOffset));
        }

        return Commutative(TermOp.Equal, Term.Truth, left, right);
    }

    public Term Differ(Term left, Term right) => Not(Equal(left, right));

    public Term Less(Term left, Term right) => Order(TermOp.Less, left, right, left.Signed, right.Signed);

    public Term LessUnsigned(Term left, Term right) =>
        Order(TermOp.LessUnsigned, left, right, left.Unsigned, right.Unsigned);

    public Term AtMost(Term left, Term right) => Not(Less(right, left));

    public Term AtMostUnsigned(Term left, Term right) => Not(LessUnsigned(right, left));

    /// <summary>The same operation on other operands.</summary>
    public Term Rebuild(Term term, ImmutableArray<Term> operands) =>
        term.Op switch
        {
            TermOp.Constant or TermOp.Symbol => term,
            TermOp.Apply => Apply(term.Function!, operands),
            TermOp.Not => Not(operands[0]),
            TermOp.And => And(operands[0], operands[1]),
            TermOp.Or => Or(operands[0], operands[1]),
            TermOp.Choose => Choose(operands[0], operands[1], operands[2]),
            TermOp.Equal => Equal(operands[0], operands[1]),
            TermOp.Less => Less(operands[0], operands[1]),
            TermOp.LessUnsigned => LessUnsigned(operands[0], operands[1]),
            TermOp.Add => Add(operands[0], operands[1]),
            TermOp.Multiply => Multiply(operands[0], operands[1]),
            TermOp.Divide => Divide(operands[0], operands[1]),
            TermOp.Remainder => Remainder(operands[0], operands[1]),
            TermOp.DivideUnsigned => DivideUnsigned(operands[0], operands[1]),
            TermOp.RemainderUnsigned => RemainderUnsigned(operands[0], operands[1]),
            TermOp.BitAnd => BitAnd(operands[0], operands[1]),
            TermOp.BitOr => BitOr(operands[0], operands[1]),
            TermOp.BitXor => BitXor(operands[0], operands[1]),
            TermOp.ShiftLeft => ShiftLeft(operands[0], operands[1]),
            TermOp.ShiftRight => ShiftRight(operands[0], operands[1]),
            TermOp.ShiftRightUnsigned => ShiftRightUnsigned(operands[0], operands[1]),
            TermOp.SignExtend => SignExtend(operands[0]),
            TermOp.ZeroExtend => ZeroExtend(operands[0]),
            TermOp.Truncate => Truncate(operands[0]),
        };

    private Term Order(TermOp op, Term left, Term right, Interval leftRange, Interval rightRange)
    {
        if (left == right || leftRange.Least >= rightRange.Most)
        {
            return False;
        }

        return leftRange.Most < rightRange.Least ? True : Node(op, Term.Truth, left, right);
    }

    /// <param name="decisive">The operand that decides the result alone.</param>
    private Term Connect(TermOp op, Term decisive, Term left, Term right)
    {
        var areOpposite = (left.Op == TermOp.Not && left[0] == right) || (right.Op == TermOp.Not && right[0] == left);
        if (left == decisive || right == decisive || areOpposite)
        {
            return decisive;
        }

        if (left.IsConstant || left == right)
        {
            return right;
        }

        return right.IsConstant ? left : Commutative(op, Term.Truth, left, right);
    }

    /// <summary>A constant goes last.</summary>
    private Term Commutative(TermOp op, int width, Term left, Term right) =>
        right.IsConstant || (!left.IsConstant && left.Id < right.Id)
            ? Node(op, width, left, right)
            : Node(op, width, right, left);

    private Term Node(TermOp op, int width, params ImmutableArray<Term> operands)
    {
        var key = (op, operands[0], operands.ElementAtOrDefault(1), operands.ElementAtOrDefault(2));
        if (!nodes.TryGetValue(key, out var term))
        {
            term = Make(op, width, operands, Ranges.Of(op, width, operands), function: null);
            nodes[key] = term;
        }

        return term;
    }

    private Term Make(TermOp op, int width, ImmutableArray<Term> operands, Interval range, Function? function)
    {
        if (range.Span.IsZero)
        {
            return Number(width, range.Least);
        }

        return new Term
        {
            Id = ++Count,
            Op = op,
            Width = width,
            Operands = operands,
            Function = function,
            Abstraction = function?.Abstraction,
            Uniformity = operands.Max(operand => operand.Uniformity),
            NewestSymbol = operands.Max(operand => operand.NewestSymbol),
            Signed = range.WrappedInto(Interval.AllSigned(width), width),
            Unsigned = range.WrappedInto(Interval.AllUnsigned(width), width),
            LowZeros = Math.Min(width, Ranges.LowZeros(op, operands)),
        };
    }
}
