using WeakStress.Ir;

namespace WeakStress.Frontends;

/// <summary>
/// The grid as a kernel sees it. Its sizes are parameters, so one kernel serves every grid. The kernel never reads BlockCount,
/// so a pass may add blocks, and may replace BlockIndex by any index within the grid.
/// </summary>
internal static class Grid
{
    private static readonly ImmutableArray<Variable> Coordinates = Variables("block");

    /// <summary>In blocks, along x, y and z.</summary>
    public static ImmutableArray<Variable> Sizes { get; } = Variables("grid");

    public static Expr BlockCount => Sizes[0] * Sizes[1] * Sizes[2];

    /// <summary>The address of the eight zeroed bytes that a cooperative launch provides for its grid's barrier.</summary>
    public static Variable Workspace { get; } = new(ScalarType.I32, "workspace");

    /// <summary>The parameters that a kernel gets if it reads them.</summary>
    public static ImmutableArray<Variable> Parameters { get; } = [.. Sizes, Workspace];

    /// <summary>What each kernel starts with, so that a thread divides only once. BlockIndex counts through one cluster after another.</summary>
    public static ImmutableArray<Statement> Prologue(Dim3 cluster)
    {
        var index = cluster.Count == 1 ? Builtin.BlockIndex : Builtin.BlockIndex.DivUnsigned(cluster.Count);
        var columns = Clusters(cluster, 0);
        var rows = Clusters(cluster, 1);
        Expr[] ofCluster =
        [
            index.RemUnsigned(columns),
            index.DivUnsigned(columns).RemUnsigned(rows),
            index.DivUnsigned(columns * rows),
        ];
        return
        [
            .. ofCluster.Select(
                (coordinate, dimension) =>
                    new Assign(
                        Coordinates[dimension],
                        cluster[dimension] == 1
                            ? coordinate
                            : (coordinate * cluster[dimension]) + CoordinateInCluster(cluster, dimension)
                    )
            ),
        ];
    }

    /// <summary>How many the grid has along one dimension.</summary>
    public static Expr Clusters(Dim3 cluster, int dimension) =>
        cluster[dimension] == 1 ? Sizes[dimension] : Sizes[dimension].DivUnsigned(cluster[dimension]);

    public static Expr CoordinateInCluster(Dim3 cluster, int dimension) =>
        cluster.Coordinate(ClusterAddress.OwnRank(cluster.Count), dimension);

    /// <summary>The block's place when x counts fastest through the whole grid.</summary>
    public static Expr BlockRank(Dim3 cluster) =>
        cluster.Count == cluster.X
            ? Builtin.BlockIndex
            : (((Coordinates[2] * Sizes[1]) + Coordinates[1]) * Sizes[0]) + Coordinates[0];

    /// <summary>Of the thread's block.</summary>
    public static Expr Coordinate(int dimension) => Coordinates[dimension];

    private static ImmutableArray<Variable> Variables(string name) =>
        [.. "XYZ".Select(axis => new Variable(ScalarType.I32, $"{name}{axis}"))];
}
