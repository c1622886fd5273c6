namespace WeakStress.Experiments.Documents;

/// <summary>The modelled memory system under sim, with all that is needed to build it again.</summary>
/// <param name="Name">What --machine takes.</param>
/// <param name="ModelOf">What it is a model of.</param>
/// <param name="Parameters">By their keys in a machine's file.</param>
internal sealed record StoredMachine(string Name, string ModelOf, IReadOnlyDictionary<string, int> Parameters)
{
    /// <summary>It is its protocol's weak variant.</summary>
    public bool Weak { get; init; }

    /// <summary>For wherever its results are shown.</summary>
    public string Caveat() =>
        $"{Name} is a model of {ModelOf}. Its rates and cycles are simulated, and are not those of any chip";
}
