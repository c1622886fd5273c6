using WeakStress.Ir;

namespace WeakStress.Simulator;

internal enum SimulatedModel
{
    /// <summary>The scoped memory model of PTX.</summary>
    Ptx,

    SequentiallyConsistent,
}

/// <summary>With the job and its seed, all that decides a simulated run.</summary>
internal sealed record SimulatorOptions
{
    public SimulatedModel Model { get; init; }

    public bool CheckRaces { get; init; }

    /// <summary>
    /// The job sets all the memory that it uses, so it can start again. The race checker then keeps no reads of pages that have never been written,
    /// and repeats a run that writes one after all. It changes no result.
    /// </summary>
    public bool IsRepeatable { get; init; }

    /// <summary>
    /// The blocks that fit at once. Where it is null, a run starts with some, and takes on more while those wait,
    /// up to what the largest GPUs hold.
    /// </summary>
    public int? ResidentBlocks { get; init; }

    /// <summary>Holds back some of the reorderings that the seed asks for.</summary>
    public ReorderingScript Script { get; init; } = ReorderingScript.All;

    /// <summary>Ends the job as hung after this many turns in place of its timeout, so that a timeout can be repeated exactly.</summary>
    public long? TurnLimit { get; init; }

    /// <summary>Whether to describe the first reorderings, with what would have prevented each.</summary>
    public bool Explain { get; init; }

    /// <summary>What the source calls an address, given the launch's index.</summary>
    public Func<int, Space, int, string?>? NameOf { get; init; }
}

/// <summary>One access of one of a job's launches, by their indices.</summary>
internal readonly record struct ReorderingPoint(int Launch, int Access);

/// <param name="Points">The accesses that may be reordered; null for all.</param>
/// <param name="Names">Which of the reorderings that the seed asks for at those accesses are made; null for all.</param>
internal sealed record ReorderingScript(ImmutableArray<ReorderingPoint>? Points, ImmutableArray<int>? Names)
{
    public static ReorderingScript All { get; } = new(null, null);

    public static ReorderingScript None { get; } = new([], null);
}
