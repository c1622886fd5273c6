namespace WeakStress.Litmus.Syntax;

/// <summary>The values of a test's <see cref="LitmusTest.Shown"/> observables. States of one test compare by value.</summary>
internal sealed record FinalState(ImmutableArray<Observable> Observables, ImmutableArray<int> Values)
{
    public static IComparer<FinalState> ByValues { get; } =
        Comparer<FinalState>.Create((left, right) => left.Values.AsSpan().SequenceCompareTo(right.Values.AsSpan()));

    public int this[Observable observable] => Values[Observables.IndexOf(observable)];

    public bool Satisfies(Proposition proposition) => proposition.Holds(observable => this[observable]);

    public bool Equals(FinalState? other) => other is not null && Values.AsSpan().SequenceEqual(other.Values.AsSpan());

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        hash.AddBytes(System.Runtime.InteropServices.MemoryMarshal.AsBytes(Values.AsSpan()));
        return hash.ToHashCode();
    }

    /// <summary>As litmus7 writes it: "0:r0=0; 1:r0=1; x=2;".</summary>
    public override string ToString() =>
        string.Join(' ', Observables.Zip(Values, (observable, value) => $"{observable}={value};"));
}
