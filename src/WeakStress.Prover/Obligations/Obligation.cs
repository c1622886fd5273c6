using WeakStress.Base;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Obligations;

internal enum Property
{
    NoRace,
    InBounds,
    NoDivergence,
    Assertion,
}

/// <summary>What a proof may rest on, besides what every proof does.</summary>
internal enum PremiseKind
{
    /// <summary>Stores of one value to one place are no race.</summary>
    SameValueStores,

    /// <summary>A barrier does not wait for threads that have returned.</summary>
    EarlyReturn,

    /// <summary>No thread goes round a loop 2^32 times.</summary>
    FewRounds,

    /// <summary>Less than 2^32 in all is added to a counter.</summary>
    CounterDoesNotWrap,
}

internal sealed record Premise(PremiseKind Kind, Site? Site);

/// <summary>One thing to prove.</summary>
/// <param name="Violation">It must be impossible.</param>
internal sealed record Obligation(Property Property, Site? Site, Term Violation)
{
    /// <summary>For a race, the other access.</summary>
    public Site? OtherSite { get; init; }

    /// <summary>A narrower violation that will do where this one is possible, at the price of a premise.</summary>
    public (PremiseKind Premise, Func<Term> Violation)? Excuse { get; init; }
}
