using WeakStress.Base;
using WeakStress.Prover.Obligations;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover;

internal enum DoubtKind
{
    /// <summary>The solver found a violation, and its inputs did not fail.</summary>
    Unconfirmed,

    /// <summary>The time ran out before the solver had an answer.</summary>
    Undecided,

    /// <summary>The kernel has an operation whose meaning the prover lacks.</summary>
    Unsupported,

    /// <summary>It is free of races only because the data that it hands over is atomic.</summary>
    HandOver,

    /// <summary>Its only races are between stores of one value.</summary>
    EqualStores,
}

/// <summary>Why a launch is not proved.</summary>
/// <param name="Property">Null where it concerns none in particular.</param>
internal sealed record Doubt(DoubtKind Kind, int Launch, Property? Property, Site? Site)
{
    public Site? OtherSite { get; init; }

    /// <summary>The name of what is unsupported.</summary>
    public string? Operation { get; init; }

    /// <summary>What the violation depends on, and the encoding does not follow exactly.</summary>
    public ImmutableArray<Abstraction> Abstractions { get; init; } = [];
}

/// <param name="Proved">The launches, by index, of which everything is proved.</param>
/// <param name="Doubts">At least one for each other launch, unless a counterexample failed.</param>
internal sealed record ProofOutcome(
    ImmutableArray<int> Proved,
    ImmutableArray<Doubt> Doubts,
    ImmutableArray<Premise> Premises
);
