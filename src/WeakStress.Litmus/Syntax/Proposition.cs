namespace WeakStress.Litmus.Syntax;

/// <summary>A thread's register, or a location where <paramref name="Thread"/> is null, at the end of an execution.</summary>
internal readonly record struct Observable(int? Thread, string Name)
{
    public static ImmutableArray<Observable> Sorted(IEnumerable<Observable> observables) =>
        [
            .. observables
                .Distinct()
                .OrderBy(observable => observable.Thread ?? int.MaxValue)
                .ThenBy(observable => observable.Name, StringComparer.Ordinal),
        ];

    public override string ToString() => Thread is null ? Name : $"{Thread}:{Name}";
}

/// <summary>A formula over a final state.</summary>
internal abstract record Proposition
{
    public bool Holds(Func<Observable, int> valueOf) =>
        this switch
        {
            Truth truth => truth.Value,
            HasValue test => valueOf(test.Subject) == test.Value,
            HaveSameValue test => valueOf(test.Left) == valueOf(test.Right),
            IsBelow test => valueOf(test.Subject) < test.Bound,
            IsLess test => valueOf(test.Left) < valueOf(test.Right),
            Negation negation => !negation.Operand.Holds(valueOf),
            Conjunction all => all.Operands.All(operand => operand.Holds(valueOf)),
            Disjunction any => any.Operands.Any(operand => operand.Holds(valueOf)),
            _ => throw new InvalidOperationException($"Unknown proposition {GetType().Name}."),
        };

    public IEnumerable<Observable> Observables() =>
        this switch
        {
            HasValue test => [test.Subject],
            HaveSameValue test => [test.Left, test.Right],
            IsBelow test => [test.Subject],
            IsLess test => [test.Left, test.Right],
            Negation negation => negation.Operand.Observables(),
            Conjunction all => all.Operands.SelectMany(operand => operand.Observables()),
            Disjunction any => any.Operands.SelectMany(operand => operand.Observables()),
            _ => [],
        };

    /// <summary>In the syntax of litmus files.</summary>
    public sealed override string ToString() =>
        this switch
        {
            Truth truth => truth.Value ? "true" : "false",
            HasValue test => $"{test.Subject}={test.Value}",
            HaveSameValue test => $"{test.Left}={Contents(test.Right)}",
            IsBelow test => $"{test.Subject}<{test.Bound}",
            IsLess test => $"{test.Left}<{Contents(test.Right)}",
            Negation negation => $"~({negation.Operand})",
            Conjunction all => string.Join(
                " /\\ ",
                all.Operands.Select(operand => operand is Disjunction ? $"({operand})" : operand.ToString())
            ),
            Disjunction any => string.Join(" \\/ ", any.Operands),
            _ => GetType().Name,
        };

    // On the right of a comparison, a location's bare name would be its address.
    private static string Contents(Observable observable) =>
        observable.Thread is null ? $"[{observable}]" : observable.ToString();
}

internal sealed record Truth(bool Value) : Proposition;

internal sealed record HasValue(Observable Subject, int Value) : Proposition;

internal sealed record HaveSameValue(Observable Left, Observable Right) : Proposition;

internal sealed record IsBelow(Observable Subject, int Bound) : Proposition;

internal sealed record IsLess(Observable Left, Observable Right) : Proposition;

internal sealed record Negation(Proposition Operand) : Proposition;

internal sealed record Conjunction(ImmutableArray<Proposition> Operands) : Proposition;

internal sealed record Disjunction(ImmutableArray<Proposition> Operands) : Proposition;
