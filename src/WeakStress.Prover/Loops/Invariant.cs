using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Loops;

/// <summary>A guess at what holds at the top of each round.</summary>
/// <param name="Initially">That it holds in the first round.</param>
/// <param name="Preserved">That it holds in the next.</param>
internal sealed record Invariant(Term Holds, Term Initially, Term Preserved)
{
    /// <summary>Guesses that say all that this does. While one stands, queries leave this one out.</summary>
    public ImmutableArray<Invariant> ImpliedBy { get; init; } = [];
}
