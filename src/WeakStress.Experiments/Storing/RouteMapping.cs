using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Storing;

internal static class RouteMapping
{
    public static StoredRoute Stored(this SourceRoute route) =>
        new(
            route.Compiler == CompilerChoice.Nvcc ? "nvcc" : "clang",
            route.Headers == HeaderChoice.Installed ? "installed" : "builtin"
        )
        {
            Used = route.Used,
            Imitated = route.Imitated,
        };

    /// <summary>A document that has none is from a release that had one route only.</summary>
    /// <exception cref="InputException">It names no route.</exception>
    public static SourceRoute RouteOf(StoredRoute? stored) =>
        stored switch
        {
            null or { Compiler: "clang", Headers: "builtin" } => SourceRoute.Builtin,
            { Compiler: "clang", Headers: "installed" } => SourceRoute.Installed,
            { Compiler: "nvcc" } => SourceRoute.Nvcc,
            _ => throw new InputException(
                $"no source is compiled by '{stored.Compiler}' with '{stored.Headers}' headers"
            ),
        };
}
