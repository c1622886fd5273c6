namespace WeakStress.Ir;

/// <summary>One kernel with every call inlined. All but the number of blocks and the arguments is fixed when it is compiled.</summary>
/// <param name="Name">May hold users' text.</param>
/// <param name="Parameters">Variables that start with the launch's arguments, in order. None is a Bool.</param>
internal sealed record Kernel(
    string Name,
    int BlockSize,
    ImmutableArray<Variable> Parameters,
    ImmutableArray<Statement> Body
)
{
    public const int WarpSize = 32;
    public const int WideWarpSize = 64;
    public const int MaxClusterSize = 16;

    /// <summary>Each run of so many blocks is a cluster, whose blocks are resident together. It divides the number of blocks.</summary>
    public int ClusterSize { get; init; } = 1;

    /// <summary>
    /// How many threads a warp statement and subgroup scope span: <see cref="WarpSize"/>, or <see cref="WideWarpSize"/> for AMD's wavefronts.
    /// </summary>
    public int WarpLanes { get; init; } = WarpSize;

    public int SharedBytes { get; init; }

    /// <summary>Where shared memory has gaps that no access may touch, what lies between them. Otherwise empty.</summary>
    public ImmutableArray<MemoryObject> SharedObjects { get; init; } = [];

    public int PrivateBytes { get; init; }

    public IEnumerable<Statement> AllStatements() => Body.Descendants();
}
