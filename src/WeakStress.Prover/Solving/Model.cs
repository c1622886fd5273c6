using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

/// <summary>The solver's values for symbols and applications. Terms are worked out from them anew, by their true meaning.</summary>
internal sealed class Model
{
    private readonly Substitution evaluation;

    public Model(TermFactory terms, Dictionary<Term, ulong> values)
    {
        Unknowns = [.. values.Keys];
        evaluation = new Substitution(terms, (original, rebuilt) =>
            !rebuilt.IsConstant && values.TryGetValue(original, out var bits)
                ? terms.Constant(original.Width, bits)
                : rebuilt
        );
    }

    public ImmutableArray<Term> Unknowns { get; }

    /// <summary>A constant, unless the term has symbols that the query lacked.</summary>
    public Term Of(Term term) => evaluation.Of(term);
}
