using WeakStress.Base;

namespace WeakStress.Litmus.Syntax;

/// <summary>A verdict that a file's author expects. The test's final condition holds just when the author is right.</summary>
/// <param name="Text">As the file has it.</param>
internal sealed record Claim(string Text, Site Site)
{
    /// <summary>False where it speaks of all candidate executions, also those that the axioms forbid.</summary>
    public bool NeedsConsistency { get; init; } = true;

    /// <summary>What it asks of an execution besides its values.</summary>
    public ImmutableArray<PairCount> Counts { get; init; } = [];

    public bool IsAboutValuesAlone => NeedsConsistency && Counts.IsEmpty;
}

internal enum CountedRelation
{
    DataRace,
    ReleaseSequence,
}

/// <summary>The relation has from <paramref name="Least"/> to <paramref name="Most"/> pairs.</summary>
internal sealed record PairCount(CountedRelation Relation, int Least, int Most);
