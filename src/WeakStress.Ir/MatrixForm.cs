namespace WeakStress.Ir;

/// <summary>
/// A product that one warp works out, in PTX's layout. Lane 4g + t holds row g of A, and row g + 8 in each second register
/// where there are 16 rows; and it holds column g of B. Each chunk of the depth is four registers wide, of which the lane
/// holds the t-th. Of each 8 columns of the result, it holds 2t and 2t + 1 in row g, and then in row g + 8.
/// </summary>
/// <param name="Rows">8 or 16.</param>
/// <param name="Chunks">1 or 2; for F64 also 4.</param>
internal sealed record MatrixForm(int Rows, int Columns, int Chunks, MatrixElement A, MatrixElement B)
{
    /// <summary>The lanes that share a row.</summary>
    public const int Quad = 4;

    /// <summary>The rows of A and the columns of B that one register of each lane covers.</summary>
    public const int Band = 8;

    public const int MostRegistersOfA = 4;
    public const int MostRegistersOfB = 2;

    public static MatrixForm Usual { get; } = new(2 * Band, Band, 2, MatrixElement.F16, MatrixElement.F16);

    /// <summary>This and the options are for a warpgroup's product alone.</summary>
    public MatrixElement Accumulator { get; init; } = MatrixElement.F32;

    public MatrixOptions Options { get; init; }

    public int Depth => Chunks * Quad * A.PerRegister();

    public int RegistersOfA => Chunks * Rows / Band;

    /// <summary>Of the result, in each lane.</summary>
    public int Elements => Rows * Columns / Kernel.WarpSize;

    public string Name => $"m{Rows}n{Columns}k{Depth}{A.Name()}{B.Name()}";
}

[Flags]
internal enum MatrixOptions
{
    None = 0,

    /// <summary>A is in shared memory, as B always is.</summary>
    SharedA = 1,

    /// <summary>In memory, the rows of A are contiguous rather than its depth.</summary>
    TransposedA = 2,
    TransposedB = 4,
    Negated = 8,

    /// <summary>An integer sum is held within its range.</summary>
    Saturated = 16,
}
