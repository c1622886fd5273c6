namespace WeakStress.Prover.Encoding;

/// <summary>How far a loop is unrolled before it is given up.</summary>
/// <param name="Steps">For one loop, with those in it.</param>
/// <param name="CutsShort">A loop that is given up is not summarised: its further rounds are left out.</param>
internal sealed record Unrolling(int Rounds, int Steps, bool CutsShort = false)
{
    /// <summary>Enough for the tree of a block's reduction.</summary>
    public static Unrolling Short { get; } = new(12, 600);

    public static Unrolling Long { get; } = new(1100, 2500);

    /// <summary>Its models owe nothing to weak invariants.</summary>
    public static Unrolling FirstRounds { get; } = new(8, 400, CutsShort: true);
}
