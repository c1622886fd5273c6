using WeakStress.Experiments.Documents;
using WeakStress.Ir;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>Matches what the user chose to check with the source's names.</summary>
internal static class RaceChoice
{
    /// <param name="location">A buffer or an array, or a place in one, such as "tiles[3].sum".</param>
    public static bool Covers(this RaceCheckSettings settings, string? location) =>
        settings.Buffers.IsEmpty || (location is not null && settings.Buffers.Any(name => IsIn(location, name)));

    public static bool Covers(this RaceCheckSettings settings, Kernel kernel) => settings.CoversKernel(kernel.Name);

    public static bool CoversKernel(this RaceCheckSettings settings, string kernel) =>
        settings.Kernels.IsEmpty || settings.Kernels.Any(name => IsCalled(kernel, name));

    public static bool IsIn(string location, string name) =>
        location.StartsWith(name, StringComparison.Ordinal) && location[name.Length..] is "" or ['[' or '.' or ' ', ..];

    /// <summary>A kernel also answers to its name without its namespace, its template's arguments or its parameters.</summary>
    public static bool IsCalled(string kernel, string name)
    {
        var bare = kernel.Split('<', '(')[0];
        return name == kernel || name == bare || bare.EndsWith($"::{name}", StringComparison.Ordinal);
    }
}
