using WeakStress.Ir;

namespace WeakStress.Prover.Inputs;

/// <summary>Launches with their memory, of which some inputs are left open.</summary>
internal sealed record ProofTask(ImmutableArray<ProofBuffer> Buffers, ImmutableArray<ProofLaunch> Launches)
{
    /// <summary>Stores of one value race too, and no thread may return before a barrier.</summary>
    public bool IsStrict { get; init; }

    /// <summary>Otherwise a launch whose only races store equal values is neither proved nor refuted.</summary>
    public bool AllowsEqualStores { get; init; }

    /// <summary>A barrier does not wait for threads that have returned, as on NVIDIA's chips.</summary>
    public bool AllowsEarlyReturn { get; init; }
}

/// <summary>A number, or each element of a buffer, that may be any of a range.</summary>
/// <param name="Index">By which a counterexample names it.</param>
/// <param name="IsFloat">The range is then of ranks: 0 is +0, -1 is -0, and each further rank is the next float.</param>
internal sealed record OpenValue(int Index, int Bytes, Int128 Least, Int128 Most, bool IsFloat = false);

internal sealed record ProofBuffer(string Name, long Offset, long Bytes, int ElementBytes)
{
    /// <summary>The bits of an element before the first launch, by its index. Null for all zeros.</summary>
    public Func<long, ulong>? Initial { get; init; }

    public OpenValue? Open { get; init; }
}

/// <summary>The blocks along one axis: a fixed number, or that many times an open value.</summary>
internal sealed record GridAxis(int Blocks, OpenValue? Times = null);

/// <param name="Bits">With zeros where parts are open.</param>
internal sealed record ProofArgument(Constant Bits)
{
    /// <summary>Each with its offset in bytes from the argument's start. It may lie partly outside.</summary>
    public ImmutableArray<(int Offset, OpenValue Value)> Parts { get; init; } = [];

    /// <summary>How many of the bits are the argument's own. The rest are zero.</summary>
    public int Bytes { get; init; } = Bits.Type.Bytes();

    /// <summary>For a pointer, the buffer that it points into.</summary>
    public ProofBuffer? Buffer { get; init; }

    /// <summary>For a parameter that takes the grid's size along an axis.</summary>
    public int? Axis { get; init; }
}

/// <param name="Grid">Along x, y and z.</param>
/// <param name="Arguments">One for each of the kernel's parameters.</param>
internal sealed record ProofLaunch(
    Kernel Kernel,
    ImmutableArray<GridAxis> Grid,
    ImmutableArray<ProofArgument> Arguments
)
{
    public int Device { get; init; }

    /// <summary>The earlier launches, by index, that need not have ended when it starts.</summary>
    public ImmutableArray<int> Beside { get; init; } = [];
}

/// <summary>Values for some of the open inputs. The others did not matter to the solver.</summary>
/// <param name="Values">By the open value's index and the element's, which for a number is 0.</param>
internal sealed record Counterexample(ImmutableSortedDictionary<(int Input, long Element), Int128> Values)
{
    public static Counterexample Empty { get; } = new(ImmutableSortedDictionary<(int, long), Int128>.Empty);
}
