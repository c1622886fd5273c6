namespace WeakStress.Litmus.Cat;

/// <summary>A model past any of these is refused. They also bound the recursion of the compiler and the evaluator.</summary>
internal static class CatLimits
{
    public const int Bytes = 1 << 20;

    /// <summary>Of parentheses, blocks and includes.</summary>
    public const int Nesting = 64;

    /// <summary>Operators on the longest path from a primitive to an axiom, with functions expanded.</summary>
    public const int Depth = 500;

    /// <summary>Expressions and statements compiled, with functions expanded.</summary>
    public const int Steps = 100_000;
}
