using System.Numerics;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

/// <summary>
/// A goal in whole numbers, where index arithmetic is easy. Each term is a number that equals it modulo 2^width, and is wrapped only where
/// its value is looked at. That is exact. Floats, and the bitwise operations and products of two unknowns, may take more values than they can.
/// </summary>
internal sealed partial class IntegerScript : Script
{
    private readonly Dictionary<Term, string> truths = [];
    private readonly Dictionary<Term, Number> numbers = [];
    private readonly Dictionary<(string Name, Interval Window), Number> wrapped = [];
    private readonly Dictionary<(string Name, BigInteger Divisor), (Number Quotient, Number Remainder)> divided = [];
    private readonly bool isNonlinear;

    /// <param name="isNonlinear">Products are exact, and the solver may well give up.</param>
    public IntegerScript(Term goal, bool isNonlinear)
    {
        this.isNonlinear = isNonlinear;
        foreach (var term in Term.Below([goal]))
        {
            if (term.Width == Term.Truth)
            {
                truths[term] = term.IsConstant ? TruthOf(term) : Define("Bool", TruthOf(term));
            }
            else
            {
                numbers[term] = NumberOf(term);
            }

            if (term.Op is TermOp.Symbol or TermOp.Apply)
            {
                Unknowns[term] = term.Width == Term.Truth ? truths[term] : numbers[term].Name;
            }
        }

        RelateProducts();
        Assert(truths[goal]);
    }

    public override string Check =>
        "(check-sat-using (then simplify propagate-values solve-eqs simplify "
        + (isNonlinear ? "smt))" : "(using-params smt :arith.solver 2)))");

    private static string SortOf(Term term) => term.Width == Term.Truth ? "Bool" : "Int";

    private static Number Literal(BigInteger value) =>
        new(value < 0 ? $"(- {Decimal(-value)})" : Decimal(value), Interval.Of(value));

    private string TruthOf(Term term) =>
        term switch
        {
            { Op: TermOp.Constant } => term.IsTrue ? "true" : "false",
            { Op: TermOp.Symbol } => Declare("Bool"),
            { Op: TermOp.Apply } => Applied(term),
            { Op: TermOp.Not } => $"(not {truths[term[0]]})",
            { Op: TermOp.And } => $"(and {truths[term[0]]} {truths[term[1]]})",
            { Op: TermOp.Or } => $"(or {truths[term[0]]} {truths[term[1]]})",
            { Op: TermOp.Equal } => Congruent(numbers[term[0]], numbers[term[1]], term[0].Width),
            { Op: TermOp.Less } => $"(< {Signed(term[0])} {Signed(term[1])})",
            { Op: TermOp.LessUnsigned } => $"(< {Unsigned(term[0])} {Unsigned(term[1])})",
            _ => throw new ArgumentException($"{term.Op} gives no truth value.", nameof(term)),
        };

    private Number NumberOf(Term term) =>
        term.Op switch
        {
            TermOp.Constant => Literal(term.Value),
            TermOp.Symbol => Unknown(term.Range),
            TermOp.Apply => Equalling(Unknown(term.Range), Applied(term)),
            TermOp.Choose => Choice(truths[term[0]], numbers[term[1]], numbers[term[2]]),
            TermOp.Add => Sum(numbers[term[0]], numbers[term[1]]),
            TermOp.Multiply when term[1].IsConstant => Scaled(numbers[term[0]], term[1].Value),
            TermOp.Multiply => Product(Tightest(term[0]), Tightest(term[1])),
            TermOp.Divide => SignedDivision(term).Quotient,
            TermOp.Remainder => SignedDivision(term).Remainder,
            TermOp.DivideUnsigned => Division(Unsigned(term[0]), Unsigned(term[1])).Quotient,
            TermOp.RemainderUnsigned => Division(Unsigned(term[0]), Unsigned(term[1])).Remainder,
            TermOp.BitAnd => CommonBits(term),
            TermOp.BitOr => WithoutCommonBits(term, times: 1),
            TermOp.BitXor => WithoutCommonBits(term, times: 2),
            TermOp.ShiftLeft => ByCount(term[1], power => Scaled(Tightest(term[0]), power)),
            TermOp.ShiftRight => ByCount(term[1], power => Floored(Signed(term[0]), power).Quotient),
            TermOp.ShiftRightUnsigned => ByCount(term[1], power => Floored(Unsigned(term[0]), power).Quotient),
            TermOp.SignExtend => Signed(term[0]),
            TermOp.ZeroExtend => Unsigned(term[0]),
            TermOp.Truncate => numbers[term[0]],
            TermOp.Not or TermOp.And or TermOp.Or or TermOp.Equal or TermOp.Less or TermOp.LessUnsigned =>
                throw new ArgumentException($"{term.Op} gives no number.", nameof(term)),
        };

    private string Applied(Term term) => Call(term, SortOf, operand => Signed(operand).Name);

    private Number Unknown(Interval range)
    {
        if (range.Span.IsZero)
        {
            return Literal(range.Least);
        }

        var name = Declare("Int");
        Assert($"(<= {Literal(range.Least)} {name} {Literal(range.Most)})");
        return new Number(name, range);
    }

    private Number Equalling(Number number, string value)
    {
        Assert($"(= {number} {value})");
        return number;
    }

    private Number Named(string value, Interval range) =>
        range.Span.IsZero ? Literal(range.Least) : new Number(Define("Int", value), range);

    private Number Sum(Number left, Number right) => Named($"(+ {left} {right})", left.Range + right.Range);

    private Number Scaled(Number number, BigInteger factor) =>
        Named($"(* {Literal(factor)} {number})", number.Range * Interval.Of(factor));

    private Number Choice(string condition, Number whenTrue, Number whenFalse) =>
        Named($"(ite {condition} {whenTrue} {whenFalse})", whenTrue.Range.Hull(whenFalse.Range));

    private Number Signed(Term term) => Wrapped(numbers[term], Interval.AllSigned(term.Width), term.Width);

    private Number Unsigned(Term term) => Wrapped(numbers[term], Interval.AllUnsigned(term.Width), term.Width);

    private Number Tightest(Term term) => term.Range == term.Signed ? Signed(term) : Unsigned(term);

    private Number Wrapped(Number number, Interval window, int width)
    {
        var wraps = number.Range.WrapsInto(window, width);
        if (wraps == Interval.Of(0))
        {
            return number;
        }

        if (!wrapped.TryGetValue((number.Name, window), out var result))
        {
            var range = number.Range.WrappedInto(window, width);
            var moved = $"(- {number} (* {Literal(Interval.Modulus(width))} {Unknown(wraps)}))";
            result = Equalling(Unknown(range), moved);
            wrapped[(number.Name, window)] = result;
        }

        return result;
    }

    private string Congruent(Number left, Number right, int width)
    {
        if (left.Range.Hull(right.Range).Span < Interval.Modulus(width))
        {
            return $"(= {left} {right})";
        }

        var window = Interval.AllSigned(width);
        return $"(= {Wrapped(left, window, width)} {Wrapped(right, window, width)})";
    }

    private (Number Quotient, Number Remainder) Floored(Number number, BigInteger divisor)
    {
        if (divisor.IsOne)
        {
            return (number, Literal(0));
        }

        if (!divided.TryGetValue((number.Name, divisor), out var parts))
        {
            var quotient = Unknown(new Interval(Floor(number.Range.Least), Floor(number.Range.Most)));
            var remainder = Unknown(new Interval(0, divisor - 1));
            Assert($"(= {number} (+ (* {Literal(divisor)} {quotient}) {remainder}))");
            parts = (quotient, remainder);
            divided[(number.Name, divisor)] = parts;
        }

        return parts;

        BigInteger Floor(BigInteger value) => (value < 0 ? value - divisor + 1 : value) / divisor;
    }

    /// <summary>Of numbers that are not negative.</summary>
    private (Number Quotient, Number Remainder) Division(Number dividend, Number divisor)
    {
        if (divisor.Range.Span.IsZero && !divisor.Range.Least.IsZero)
        {
            return Floored(dividend, divisor.Range.Least);
        }

        var quotient = Unknown(new Interval(0, dividend.Range.Most));
        var remainder = Unknown(new Interval(0, dividend.Range.Most));
        Assert($"(= {dividend} (+ {Product(quotient, divisor)} {remainder}))");
        Assert($"(ite (= {divisor} 0) (and (= {quotient} 0) (= {remainder} {dividend})) (< {remainder} {divisor}))");
        return (quotient, remainder);
    }

    private (Number Quotient, Number Remainder) SignedDivision(Term term)
    {
        var dividend = Signed(term[0]);
        var divisor = Signed(term[1]);
        var (quotient, remainder) = Division(Magnitude(dividend), Magnitude(divisor));
        return (
            Choice($"(= (< {dividend} 0) (< {divisor} 0))", quotient, Scaled(quotient, -1)),
            Choice($"(< {dividend} 0)", Scaled(remainder, -1), remainder)
        );
    }

    private Number Magnitude(Number number) =>
        number.Range.Least >= 0
            ? number
            : Named(
                $"(ite (< {number} 0) (- {number}) {number})",
                new Interval(0, BigInteger.Max(-number.Range.Least, number.Range.Most))
            );

    private Number ByCount(Term count, Func<BigInteger, Number> shifted)
    {
        var result = shifted(Interval.Modulus(Ranges.MostCount(count)));
        for (var bits = Ranges.MostCount(count) - 1; bits >= Ranges.LeastCount(count); bits--)
        {
            result = Choice($"(<= {Unsigned(count)} {bits})", shifted(Interval.Modulus(bits)), result);
        }

        return result;
    }

    private Number WithoutCommonBits(Term term, int times)
    {
        var sum = $"(- (+ {Unsigned(term[0])} {Unsigned(term[1])}) (* {times} {CommonBits(term)}))";
        return Equalling(Unknown(term.Unsigned), sum);
    }

    private Number CommonBits(Term term)
    {
        if (!term[1].IsConstant)
        {
            var common = Unknown(new Interval(0, BigInteger.Min(term[0].Unsigned.Most, term[1].Unsigned.Most)));
            Assert($"(and (<= {common} {Unsigned(term[0])}) (<= {common} {Unsigned(term[1])}))");
            return common;
        }

        // Each run of ones in the mask is the difference of two remainders.
        var sum = Literal(0);
        var mask = new BigInteger(term[1].Bits);
        for (var bit = 1; bit <= term.Width; bit++)
        {
            var sign = ((mask >> (bit - 1)) & 1) - ((mask >> bit) & 1);
            if (!sign.IsZero)
            {
                sum = Sum(sum, Scaled(Floored(numbers[term[0]], Interval.Modulus(bit)).Remainder, sign));
            }
        }

        return sum with
        {
            Range = new Interval(0, BigInteger.Min(mask, term[0].Unsigned.Most)),
        };
    }

    private sealed record Number(string Name, Interval Range)
    {
        public override string ToString() => Name;
    }
}
