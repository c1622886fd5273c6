using WeakStress.Ir;

namespace WeakStress.Prover.Terms;

/// <summary>A function of which the solver at first knows only its range, and that equal arguments give equal results.</summary>
internal sealed class Function(int width)
{
    public int Width => width;

    public Interval Range { get; init; } = Interval.AllSigned(width);

    public Abstraction? Abstraction { get; init; }

    /// <summary>Its true value for constant arguments, where that is known.</summary>
    public Func<ImmutableArray<Term>, ulong?>? Evaluate { get; init; }

    /// <summary>Cheap truths about the applications that one query has.</summary>
    public Func<IReadOnlyList<Term>, Term>? Lemmas { get; init; }

    /// <summary>A term for one application that is exact, and dear.</summary>
    public Func<Term, Term>? Definition { get; init; }

    /// <summary>The operation on floats that it stands for. Only the types of that node's operands count.</summary>
    public Expr? FloatOperation { get; init; }
}
