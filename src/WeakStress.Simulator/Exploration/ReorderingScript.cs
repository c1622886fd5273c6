namespace WeakStress.Simulator.Exploration;

/// <summary>One access of one of a job's launches, by their indices.</summary>
internal readonly record struct ReorderingPoint(int Launch, int Access);

/// <summary>Holds back some of the reorderings that a seed asks for.</summary>
/// <param name="Points">The accesses that may be reordered; null for all.</param>
/// <param name="Names">Which of the reorderings that the seed asks for at those accesses are made; null for all.</param>
internal sealed record ReorderingScript(ImmutableArray<ReorderingPoint>? Points, ImmutableArray<int>? Names)
{
    public static ReorderingScript All { get; } = new(null, null);

    public static ReorderingScript None { get; } = new([], null);
}
