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

    /// <summary>What each kernel starts with, so that a thread divides only once.</summary>
    public static ImmutableArray<Statement> Prologue { get; } =
    [
        new Assign(Coordinates[0], Builtin.BlockIndex.RemUnsigned(Sizes[0])),
        new Assign(Coordinates[1], Builtin.BlockIndex.DivUnsigned(Sizes[0]).RemUnsigned(Sizes[1])),
        new Assign(Coordinates[2], Builtin.BlockIndex.DivUnsigned(Sizes[0] * Sizes[1])),
    ];

    /// <summary>Of the thread's block.</summary>
    public static Expr Coordinate(int dimension) => Coordinates[dimension];

    private static ImmutableArray<Variable> Variables(string name) =>
        [.. "XYZ".Select(axis => new Variable(ScalarType.I32, $"{name}{axis}"))];
}
