namespace WeakStress.Prover.Terms;

/// <summary>Replaces parts of terms, all at once, and remembers its results.</summary>
/// <param name="replace">Is given a term, and the same with its operands replaced. It gives what is to stand there.</param>
internal sealed class Substitution(TermFactory terms, Func<Term, Term, Term> replace)
{
    private readonly Dictionary<Term, Term> done = [];

    public Substitution(TermFactory terms, IReadOnlyDictionary<Term, Term> replacements)
        : this(terms, (original, rebuilt) => replacements.GetValueOrDefault(original, rebuilt)) { }

    public Term Of(Term root)
    {
        if (done.TryGetValue(root, out var known))
        {
            return known;
        }

        foreach (var term in Term.Below([root], done.ContainsKey))
        {
            var operands = ImmutableArray.CreateRange(term.Operands, operand => done[operand]);
            var rebuilt = operands.SequenceEqual(term.Operands) ? term : terms.Rebuild(term, operands);
            done[term] = replace(term, rebuilt);
        }

        return done[root];
    }
}
