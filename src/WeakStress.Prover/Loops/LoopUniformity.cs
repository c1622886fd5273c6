using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Loops;

/// <summary>Which variables of each loop two threads agree on in the same round, and whether they leave it in the same round.</summary>
internal sealed class LoopUniformity
{
    private readonly LoopFacts facts;

    /// <summary>By a variable's symbol. Under a loop's round stands the uniformity of its exit.</summary>
    private readonly Dictionary<Term, Uniformity> levels = [];

    public LoopUniformity(Trace trace, LoopFacts facts)
    {
        this.facts = facts;
        for (var changed = true; changed; )
        {
            changed = false;
            foreach (var loop in trace.Loops)
            {
                var outside = new Dictionary<Term, Uniformity>();
                var inside = new Dictionary<Term, Uniformity>();
                changed |= Raise(loop.Round, Of(loop.Continues, loop, inside));
                foreach (var variable in loop.Variables)
                {
                    changed |= Raise(variable.Current, Of(variable.Entry, loop.Outer, outside));
                    changed |= Raise(variable.Current, Of(variable.Next, loop, inside));
                }
            }
        }
    }

    public Uniformity OfExit(LoopSummary loop) => levels.GetValueOrDefault(loop.Round);

    public Uniformity Of(LoopVariable variable) => levels.GetValueOrDefault(variable.Current);

    private bool Raise(Term symbol, Uniformity level)
    {
        var isHigher = level > levels.GetValueOrDefault(symbol);
        if (isHigher)
        {
            levels[symbol] = level;
        }

        return isHigher;
    }

    /// <summary>For two threads that are in the same round of this loop, and of those around it.</summary>
    private Uniformity Of(Term root, LoopSummary? within, Dictionary<Term, Uniformity> done)
    {
        foreach (var term in Term.Below([root], done.ContainsKey))
        {
            done[term] = facts.LoopOf(term) is { } loop
                ? OfSymbol(term, loop, within)
                : term.Operands.Select(operand => done[operand]).DefaultIfEmpty(term.Uniformity).Max();
        }

        return done[root];
    }

    private Uniformity OfSymbol(Term symbol, LoopSummary loop, LoopSummary? within)
    {
        var inItsRound = symbol == loop.Round ? Uniformity.Grid : levels.GetValueOrDefault(symbol);
        return loop.Nest.Except(within?.Nest ?? []).Select(OfExit).Append(inItsRound).Max();
    }
}
