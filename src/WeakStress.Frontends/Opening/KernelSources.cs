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
        [".cu"] = OpenCuda,
        [".cuh"] = OpenCuda,
        [".hip"] = OpenCuda,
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

    /// <summary>Opens a source and puts it to use. CUDA C++ or HIP that fails in that use is opened again in the next way that this machine has.</summary>
    /// <exception cref="InputException">The file is unreadable or of no known kind, or does not compile.</exception>
    /// <exception cref="UnsupportedException">The use reaches a construct that has no translation.</exception>
    public static Opened<T> Open<T>(string path, SourceOptions options, Func<IKernelSource, T> use)
    {
        if (Openers.GetValueOrDefault(Path.GetExtension(path)) == OpenCuda)
        {
            return RouteSearch.Open(new CudaRoutes(path, ForChip(path, options)), use);
        }

        var source = Open(path, options);
        try
        {
            return new Opened<T>(source, use(source));
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    private static IKernelSource OpenCuda(string path, SourceOptions options) => Open(path, options, _ => true).Source;

    /// <summary>The chip decides between CUDA and HIP, so a .hip file must have one of AMD's.</summary>
    private static SourceOptions ForChip(string path, SourceOptions options) =>
        options.Arch switch
        {
            _ when !path.EndsWith(".hip", StringComparison.OrdinalIgnoreCase) => options,
            null => options with { Arch = Architecture.UsualHip },
            { IsAmd: true } => options,
            var arch => throw new InputException(
                new Site(path, 0),
                $"HIP is read for AMD's chips, such as gfx90a, and not for {arch}"
            ),
        };
}
