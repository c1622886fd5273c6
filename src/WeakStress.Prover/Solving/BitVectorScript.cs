using System.Numerics;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

/// <summary>A goal bit for bit. It is exact, and slow where unknowns are multiplied.</summary>
internal sealed class BitVectorScript : Script
{
    private readonly Dictionary<Term, string> names = [];
    private readonly bool knowsFloats;

    /// <param name="knowsFloats">Otherwise an operation on floats is any function.</param>
    public BitVectorScript(Term goal, bool knowsFloats)
    {
        this.knowsFloats = knowsFloats;
        foreach (var term in Term.Below([goal]))
        {
            var value = ValueOf(term);
            names[term] = term.IsConstant ? value : Define(SortOf(term), value);
            if (term.Op is TermOp.Symbol or TermOp.Apply)
            {
                Unknowns[term] = names[term];
                Confine(term);
            }
        }

        Assert(names[goal]);
    }

    public override string Check =>
        "(check-sat-using (then simplify propagate-values solve-eqs simplify "
        + (knowsFloats ? "fpa2bv simplify " : "")
        + "ackermannize_bv (if is-qfbv qfbv smt)))";

    private static string SortOf(Term term) => term.Width == Term.Truth ? "Bool" : $"(_ BitVec {term.Width})";

    private static string Literal(BigInteger value, int width) =>
        $"(_ bv{Decimal(value & (Interval.Modulus(width) - 1))} {width})";

    private string ValueOf(Term term) =>
        term.Op switch
        {
            TermOp.Constant when term.Width == Term.Truth => term.IsTrue ? "true" : "false",
            TermOp.Constant => Literal(term.Bits, term.Width),
            TermOp.Symbol => Narrowest(term),
            TermOp.Apply => Applied(term),
            TermOp.Not => Operation("not", term),
            TermOp.And => Operation("and", term),
            TermOp.Or => Operation("or", term),
            TermOp.Choose => Operation("ite", term),
            TermOp.Equal => Operation("=", term),
            TermOp.Less => Operation("bvslt", term),
            TermOp.LessUnsigned => Operation("bvult", term),
            TermOp.Add => Operation("bvadd", term),
            TermOp.Multiply => Operation("bvmul", term),
            TermOp.Divide => Quotient("bvsdiv", term),
            TermOp.Remainder => Operation("bvsrem", term),
            TermOp.DivideUnsigned => Quotient("bvudiv", term),
            TermOp.RemainderUnsigned => Operation("bvurem", term),
            TermOp.BitAnd => Operation("bvand", term),
            TermOp.BitOr => Operation("bvor", term),
            TermOp.BitXor => Operation("bvxor", term),
            TermOp.ShiftLeft => Operation("bvshl", term),
            TermOp.ShiftRight => Operation("bvashr", term),
            TermOp.ShiftRightUnsigned => Operation("bvlshr", term),
            TermOp.SignExtend => Operation("(_ sign_extend 32)", term),
            TermOp.ZeroExtend => Operation("(_ zero_extend 32)", term),
            TermOp.Truncate => Operation("(_ extract 31 0)", term),
        };

    private string Operation(string name, Term term) =>
        $"({name} {string.Join(' ', term.Operands.Select(operand => names[operand]))})";

    private string Quotient(string name, Term term)
    {
        var zero = Literal(0, term.Width);
        return $"(ite (= {names[term[1]]} {zero}) {zero} {Operation(name, term)})";
    }

    private string Applied(Term term)
    {
        var opaque = Call(term, SortOf, operand => names[operand]);
        return knowsFloats && term.Function!.FloatOperation is { } operation
            ? FloatTheory.Of(operation, [.. term.Operands.Select(operand => names[operand])], opaque)
            : opaque;
    }

    /// <summary>Bits that are surely zero make a multiplier much smaller.</summary>
    private string Narrowest(Term symbol)
    {
        var bits = (int)symbol.Unsigned.Most.GetBitLength();
        return bits == symbol.Width
            ? Declare(SortOf(symbol))
            : $"((_ zero_extend {symbol.Width - bits}) {Declare($"(_ BitVec {bits})")})";
    }

    private void Confine(Term term)
    {
        var range = term.Range;
        if (range.Span < Interval.Modulus(term.Width) - 1)
        {
            var atMost = range.Least < 0 ? "bvsle" : "bvule";
            Assert($"({atMost} {Literal(range.Least, term.Width)} {names[term]})");
            Assert($"({atMost} {names[term]} {Literal(range.Most, term.Width)})");
        }
    }
}
