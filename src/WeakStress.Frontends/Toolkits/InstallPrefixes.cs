using WeakStress.Base;

namespace WeakStress.Frontends.Toolkits;

/// <summary>The folders under which a CUDA toolkit or a C++ compiler may be installed.</summary>
internal static class InstallPrefixes
{
    private static string NvccName => OperatingSystem.IsWindows() ? "nvcc.exe" : "nvcc";

    /// <summary>The likeliest to be meant first.</summary>
    public static ImmutableArray<string> OfThisMachine()
    {
        string?[] prefixes =
        [
            Environment.GetEnvironmentVariable("CUDA_HOME"),
            Environment.GetEnvironmentVariable("CUDA_PATH"),
            .. AroundNvccOnPath(),
            Environment.GetEnvironmentVariable("CONDA_PREFIX"),
            "/usr/local/cuda",
            "/usr",
        ];
        return [.. prefixes.Where(Directory.Exists).Select(prefix => Path.GetFullPath(prefix!)).Distinct()];
    }

    /// <summary>Null where no prefix has one.</summary>
    public static string? Nvcc(ImmutableArray<string> prefixes) =>
        prefixes.Select(prefix => Path.Combine(prefix, "bin", NvccName)).FirstOrDefault(File.Exists) ?? NvccOnPath();

    /// <summary>Empty where the folder is missing or closed to us.</summary>
    public static string[] FoldersIn(string folder, string pattern = "*") =>
        Directory.Exists(folder)
            ?
            [
                .. Directory
                    .EnumerateDirectories(folder, pattern, new EnumerationOptions())
                    .Order(StringComparer.Ordinal),
            ]
            : [];

    private static string? NvccOnPath() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Where(Path.IsPathRooted)
            .Select(folder => Path.Combine(folder, NvccName))
            .FirstOrDefault(File.Exists);

    /// <summary>A link to nvcc lies outside its toolkit, so the link's target comes first.</summary>
    private static IEnumerable<string?> AroundNvccOnPath() =>
        NvccOnPath() is { } nvcc
            ? Enumerable
                .Reverse(FileStatus.LinksFrom(nvcc))
                .Select(file => Path.GetDirectoryName(Path.GetDirectoryName(file)))
            : [];
}
