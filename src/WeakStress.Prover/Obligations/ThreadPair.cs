using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Loops;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Obligations;

/// <summary>Two arbitrary threads of one launch. The second has its own copy of each symbol that they do not share.</summary>
internal sealed class ThreadPair
{
    private readonly TermFactory terms;
    private readonly ThreadFacts facts;
    private readonly Uniformity shared;
    private readonly Substitution second;

    public ThreadPair(TermFactory terms, ThreadFacts facts, bool inOneBlock)
    {
        this.terms = terms;
        this.facts = facts;
        InOneBlock = inOneBlock;
        shared = inOneBlock ? Uniformity.Block : Uniformity.Grid;
        second = new Substitution(terms, (original, rebuilt) =>
            original.Op == TermOp.Symbol && original.Uniformity > shared
                ? terms.Symbol(original.Width, original.Uniformity, original.Range, original.Abstraction)
                : rebuilt
        );
        var place = facts.Trace.Place;
        AreDistinct = terms.Not(Agree(inOneBlock ? [place.Thread] : place.Coordinates));
        var warp = terms.DivideUnsigned(place.Thread, terms.Number(32, facts.Trace.Kernel.WarpLanes));
        AreInOneWarp = Agree([warp]);
    }

    public bool InOneBlock { get; }

    public Term AreDistinct { get; }

    /// <summary>For a pair in one block.</summary>
    public Term AreInOneWarp { get; }

    /// <summary>The same value in the second thread.</summary>
    public Term Second(Term term) => second.Of(term);

    public Term Agree(IEnumerable<Term> values) => terms.All(values.Select(value => terms.Equal(value, Second(value))));

    public Term Match(ImmutableArray<Term> ofFirst, ImmutableArray<Term> ofSecond) =>
        terms.All(ofFirst.Zip(ofSecond, (one, other) => terms.Equal(one, Second(other))));

    public Term AreInSameRound(LoopSummary? loop) => Agree(loop?.Nest.Select(each => each.Round) ?? []);

    /// <summary>What each thread knows, and what ties the two together.</summary>
    public Term Know(Knowledge ofFirst, Knowledge ofSecond) =>
        terms.All([
            ofFirst.Facts,
            Second(ofSecond.Facts),
            .. ofFirst.Loops.Intersect(ofSecond.Loops).Select(loop => Tie(loop, ofFirst, ofSecond)),
            .. from one in facts.TicketsIn(ofFirst)
            from other in facts.TicketsIn(ofSecond)
            where one.Ticket!.Counter == other.Ticket!.Counter
            where InOneBlock || one.Ticket!.Counter.Space == Space.Global
            select DrawApart(one, other),
        ]);

    private Term Tie(LoopSummary loop, Knowledge ofFirst, Knowledge ofSecond)
    {
        var uniform = loop
            .Variables.Where(variable => facts.Uniformity.Of(variable) <= shared)
            .Select(variable => variable.Current)
            .Where(symbol => ofFirst.Symbols.Contains(symbol) && ofSecond.Symbols.Contains(symbol));
        var ties = terms.Implies(Agree([loop.Round]), Agree(uniform));
        if (facts.Uniformity.OfExit(loop) <= shared && ofFirst.Moment > loop.End)
        {
            ties = terms.And(ties, terms.AtMostUnsigned(Second(loop.Round), loop.Round));
        }

        if (facts.Uniformity.OfExit(loop) <= shared && ofSecond.Moment > loop.End)
        {
            ties = terms.And(ties, terms.AtMostUnsigned(loop.Round, Second(loop.Round)));
        }

        return terms.Implies(terms.All(loop.Entered, Second(loop.Entered), AreInSameRound(loop.Outer)), ties);
    }

    /// <summary>Of two additions to one word, one comes first.</summary>
    private Term DrawApart(AccessStep one, AccessStep other)
    {
        var first = one.Ticket!.Before;
        var later = Second(other.Ticket!.Before);
        var inOnePhase = one.Ticket.Counter.Space == Space.Global ? terms.True : Match(one.Phase, other.Phase);
        return terms.Implies(
            terms.All(
                AreDistinct,
                inOnePhase,
                one.Guard,
                Second(other.Guard),
                terms.Equal(one.Address, Second(other.Address))
            ),
            terms.Or(
                terms.AtMostUnsigned(terms.Add(first, one.Ticket.Addend), later),
                terms.AtMostUnsigned(terms.Add(later, other.Ticket.Addend), first)
            )
        );
    }
}
