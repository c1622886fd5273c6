namespace WeakStress.Experiments.Applications;

/// <summary>An input that a manifest marks "any". A proof covers all its values, and each run of a hunt draws one.</summary>
/// <param name="Path">Of its entry in the manifest, such as "launch[0].args[2]".</param>
internal abstract record OpenInput(string Path, OpenRange Range)
{
    /// <summary>What its user would call it.</summary>
    public string Name { get; init; } = Path;

    /// <summary>Each of a buffer's elements.</summary>
    /// <param name="Buffer">An index into the application's.</param>
    internal sealed record Contents(string Path, OpenRange Range, int Buffer) : OpenInput(Path, Range);

    /// <summary>A number in an argument.</summary>
    /// <param name="Parameter">An index into the kernel's signature.</param>
    /// <param name="Offset">In the argument's bytes.</param>
    internal sealed record Argument(string Path, OpenRange Range, int Launch, int Parameter, int Offset)
        : OpenInput(Path, Range);

    /// <summary>A grid's size along an axis. The range counts clusters.</summary>
    /// <param name="Blocks">In a cluster, along that axis.</param>
    internal sealed record GridSize(string Path, OpenRange Range, int Launch, int Axis, int Blocks)
        : OpenInput(Path, Range);
}
