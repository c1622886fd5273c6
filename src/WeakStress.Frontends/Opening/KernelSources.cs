using WeakStress.Base;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Spirv;

namespace WeakStress.Frontends.Opening;

/// <summary>Picks the front end for a file by its extension.</summary>
internal static class KernelSources
{
    private static readonly Dictionary<string, Func<string, SourceOptions, IKernelSource>> Openers = new(
        StringComparer.OrdinalIgnoreCase
    )
    {
        [".ptx"] = Ptx.PtxSource.Open,
        [".cu"] = ClangSource.OpenCuda,
        [".cuh"] = ClangSource.OpenCuda,
        [".cl"] = ClangSource.OpenOpenCL,
        [".spv"] = SpirvSource.OpenModule,
        [".comp"] = SpirvSource.OpenGlsl,
        [".hlsl"] = SpirvSource.OpenHlsl,
    };

    public static bool Reads(string path) => Openers.ContainsKey(Path.GetExtension(path));

    /// <exception cref="InputException">The file is unreadable, or of no known kind.</exception>
    public static IKernelSource Open(string path, SourceOptions? options = null) =>
        Openers.TryGetValue(Path.GetExtension(path), out var open)
            ? open(path, options ?? new SourceOptions())
            : throw new InputException(
                new Site(path, 0),
                $"a kernel source must end in one of {string.Join(", ", Openers.Keys)}"
            );
}
