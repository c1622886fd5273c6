namespace WeakStress.Simulator.Findings;

internal enum ReorderingKind
{
    /// <summary>A read missed a store that had already run.</summary>
    StaleRead,

    /// <summary>A store took effect before one that had already run, and so was overwritten by it.</summary>
    OverwrittenStore,

    /// <summary>A load or read-modify-write was overtaken by a later store of its own thread.</summary>
    LateAccess,

    /// <summary>One of the first two befell only some elements of a vector.</summary>
    TornAccess,
}

/// <summary>One departure from sequential consistency.</summary>
/// <param name="Other">The store that was missed, that won, or that overtook. Null where it is not the user's.</param>
/// <param name="Explanation">What left the two unordered.</param>
internal sealed record Reordering(
    ReorderingKind Kind,
    string Location,
    Party Party,
    Party? Other,
    Explanation? Explanation
)
{
    /// <summary>It lies between a kernel and the running program that launched it.</summary>
    public bool IsWithHost { get; init; }
}
