using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>What a model says of a test.</summary>
/// <param name="Allowed">Final states over <see cref="LitmusTest.Shown"/>, after the filter. Each is allowed; see <see cref="IsComplete"/> for whether others may be.</param>
/// <param name="Holds">The condition is true as written, within the loop bound. Null if unknown.</param>
/// <param name="Racy">Some allowed execution that passes the filter has a data race. Null if unknown.</param>
internal sealed record Verdict(ImmutableSortedSet<FinalState> Allowed, bool? Holds, bool? Racy, bool RacesAreUndefined)
{
    /// <summary>The time, or the room for states, ran out before all were listed.</summary>
    public bool BudgetSpent { get; init; }

    /// <summary>Some loop can go round more often than was explored.</summary>
    public bool LoopBoundHit { get; init; }

    /// <summary>The model lets a value depend on itself, so it may be any. Those that the test names were tried, and one more.</summary>
    public bool ThinAir { get; init; }

    /// <summary>It has quantum accesses, for which only some values were tried.</summary>
    public bool HasQuantumValues { get; init; }

    public bool IsComplete => !BudgetSpent && !LoopBoundHit && !ThinAir && !HasQuantumValues;

    /// <summary>Whether some allowed state satisfies <see cref="Checker.Sought"/>. Null if unknown.</summary>
    public bool? Reachable { get; init; }

    /// <summary>The names of the model's flags that some allowed execution raises.</summary>
    public ImmutableArray<string> Flags { get; init; } = [];

    /// <summary>Graphviz text of an execution that ends in the sought state, if asked for.</summary>
    public string? Witness { get; init; }

    /// <summary>Graphviz text of an execution with a race, if asked for.</summary>
    public string? RaceWitness { get; init; }

    /// <summary>Null if the state was not found, but the list is incomplete. <see cref="Checker.Explain(LitmusTest, MemoryModel, FinalState, CheckOptions?, CancellationToken)"/> may still tell.</summary>
    public bool? Allows(FinalState state) =>
        Allowed.Contains(state) ? true
        : IsComplete ? false
        : null;
}

internal enum Ruling
{
    Allowed,
    Forbidden,

    /// <summary>No execution was found, but a race makes the test undefined, or a value out of thin air might give one.</summary>
    Open,
}

/// <summary>Why a model forbids an outcome.</summary>
/// <param name="IsForbidden">Null if the budget, the loop bound or values out of thin air left it open.</param>
/// <param name="Axioms">Enough to forbid it, with none to spare if time allowed. Empty if no execution at all ends so.</param>
internal sealed record Explanation(bool? IsForbidden, ImmutableArray<string> Axioms)
{
    public override string ToString() =>
        (IsForbidden, Axioms) switch
        {
            (null, _) => "not found, though the search was cut short",
            (false, _) => "allowed",
            (_, []) => "no execution ends with these values, under any axioms",
            (_, [var axiom]) => $"forbidden by the axiom {axiom}",
            _ => $"forbidden by the axioms {string.Join(", ", Axioms[..^1])} and {Axioms[^1]} together",
        };
}
