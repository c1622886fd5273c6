using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>An <see cref="InstanceLayout"/> as kernel parameters. The test kernel and the tally kernel share it, so they cannot disagree.</summary>
internal sealed class InstanceAddresses(LitmusTest test)
{
    private readonly Variable locations = new(ScalarType.I32, "locations");
    private readonly Variable gap = new(ScalarType.I32, "gap");
    private readonly Variable chunkShift = new(ScalarType.I32, "chunkShift");
    private readonly Variable chunkSkip = new(ScalarType.I32, "chunkSkip");
    private readonly Variable results = new(ScalarType.I32, "results");
    private readonly Variable columnBytes = new(ScalarType.I32, "columnBytes");
    private readonly Variable scatter = new(ScalarType.I32, "scatter");

    public ImmutableArray<Location> Global { get; } =
    [.. test.Locations.Where(location => location.Space == Space.Global)];

    public ImmutableArray<Location> Shared { get; } =
    [.. test.Locations.Where(location => location.Space == Space.Shared)];

    /// <summary>One less than the instances that a team runs between meetings, a power of two.</summary>
    public Variable WindowMask { get; } = new(ScalarType.I32, "windowMask");

    /// <summary>Bytes from one instance's location to the next instance's.</summary>
    public Variable Stride { get; } = new(ScalarType.I32, "stride");

    /// <summary>Bytes from one instance's result to the next instance's.</summary>
    public Variable RowBytes { get; } = new(ScalarType.I32, "rowBytes");

    /// <summary>Whether every location is a stride after the previous instance's.</summary>
    public Expr IsInOrder => (scatter | chunkSkip).Is(0);

    public ImmutableArray<Variable> Parameters =>
        [locations, Stride, gap, chunkShift, chunkSkip, results, columnBytes, RowBytes, scatter, WindowMask];

    /// <param name="scatterBy">An even number that permutes each location within its window in its own way; 0 leaves all in order.</param>
    public void Bind(Arguments arguments, InstanceLayout layout, int window, int scatterBy)
    {
        arguments.Set(locations, layout.Locations);
        arguments.Set(Stride, layout.Stride);
        arguments.Set(gap, layout.Gap);
        arguments.Set(chunkShift, layout.ChunkShift);
        arguments.Set(chunkSkip, layout.ChunkSkip);
        arguments.Set(results, layout.Results);
        arguments.Set(columnBytes, layout.ColumnBytes);
        arguments.Set(RowBytes, layout.RowBytes);
        arguments.Set(scatter, scatterBy);
        arguments.Set(WindowMask, window - 1);
    }

    public InstancePlaces Of(KernelBuilder k, Expr instance) =>
        new(instance, location => OfGlobal(k, location, instance), column => OfResult(column, instance));

    public Expr OfResult(int column, Expr instance) => results + (column * columnBytes) + (instance * RowBytes);

    private Expr OfGlobal(KernelBuilder k, Location location, Expr instance)
    {
        var number = Global.IndexOf(location);
        var slot =
            number == 0
                ? instance
                : k.Let("slot", instance ^ ((instance ^ (instance * ((number * scatter) + 1))) & WindowMask));
        return locations + (number * gap) + (slot * Stride) + ((slot >>> chunkShift) * chunkSkip);
    }
}
