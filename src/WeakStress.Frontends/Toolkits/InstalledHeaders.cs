using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Toolkits;

/// <summary>The C++ library, CCCL and CUDA runtime of this machine, or of the user's include folders.</summary>
internal sealed partial class InstalledHeaders
{
    public const string CcclName = "CCCL";

    private const string RuntimeHeader = "cuda_runtime_api.h";

    /// <summary>For each of CCCL's folders, a header that only the real one has.</summary>
    private static readonly string[] CcclMarks = ["cuda/std/atomic", "cub/cub.cuh", "thrust/version.h", "nv/target"];

    private readonly ImmutableArray<string> userFolders;
    private readonly ImmutableArray<string> libraryTrees;

    /// <param name="source">A folder that holds it is the user's, whatever else lies there.</param>
    public InstalledHeaders(ImmutableArray<string> prefixes, ImmutableArray<string> includeFolders, string source)
    {
        userFolders = [.. includeFolders.Select(folder => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)))];
        var candidates = prefixes.SelectMany(IncludeFoldersOf).ToList();
        Cpp = prefixes.Select(CppLibrary.Under).FirstOrDefault(library => library is not null);
        Runtime = userFolders.Concat(candidates).FirstOrDefault(IsRuntime);
        if (Runtime is not null)
        {
            candidates.InsertRange(0, userFolders.Contains(Runtime) ? [Path.Combine(Runtime, "cccl"), Runtime] : []);
        }

        var cccl = candidates.Find(folder => CcclMarks.Any(mark => Has(folder, mark)));
        var ofCpp = Cpp?.Folders ?? [];

        // Debian keeps them among the C library's, which #include_next needs after the C++ library's.
        var toolkit = new[] { cccl, Runtime }.OfType<string>().ToList();
        Folders = [.. toolkit.Where(folder => folder != "/usr/include").Concat(ofCpp).Concat(toolkit).Distinct()];
        var vendored =
            from folder in userFolders
            from mark in CcclMarks
            where Has(folder, mark)
            select Path.Combine(folder, mark.Split('/')[0]);
        libraryTrees =
        [
            .. Folders
                .Concat(vendored)
                .Select(folder => folder + Path.DirectorySeparatorChar)
                .Where(tree => !Path.GetFullPath(source).StartsWith(tree, StringComparison.Ordinal)),
        ];
    }

    /// <summary>Without one, no other installed header can be read.</summary>
    public CppLibrary? Cpp { get; }

    /// <summary>The folder of the CUDA runtime's headers.</summary>
    public string? Runtime { get; }

    /// <summary>To be searched in this order, after the user's.</summary>
    public ImmutableArray<string> Folders { get; }

    /// <summary>Such as 12090.</summary>
    public int? RuntimeVersion => NumberIn(RuntimeHeader, "CUDART_VERSION");

    public string CcclWithVersion =>
        NumberIn("cuda/std/__cccl/version.h", "CCCL_VERSION") is { } number
            ? $"{CcclName} {number / 1_000_000}.{number / 1000 % 1000}.{number % 1000}"
            : WithVersionOfCub();

    public static bool IsOfCccl(string header) => CcclHeader().IsMatch(header);

    /// <summary>One that is more than C's library under another name.</summary>
    public static bool IsOfCpp(string header) => CppHeader().IsMatch(header);

    public bool Has(string header) => PathOf(header) is not null;

    public string? PathOf(string header) =>
        userFolders.Concat(Folders).Select(folder => Path.Combine(folder, header)).FirstOrDefault(File.Exists);

    /// <summary>Whether a file is no part of the user's own code.</summary>
    public bool Holds(string path)
    {
        var full = Path.GetFullPath(path);
        return libraryTrees.Any(tree => full.StartsWith(tree, StringComparison.Ordinal));
    }

    private static bool Has(string folder, string header) => File.Exists(Path.Combine(folder, header));

    // A project may have a stand-in of that name, as we do.
    private static bool IsRuntime(string folder) =>
        Has(folder, RuntimeHeader) && Has(folder, "driver_types.h") && Has(folder, "channel_descriptor.h");

    /// <summary>CUDA 13 has CCCL in a folder of its own.</summary>
    private static IEnumerable<string> IncludeFoldersOf(string prefix) =>
        new[]
        {
            Path.Combine(prefix, "targets", "x86_64-linux", "include"),
            Path.Combine(prefix, "include"),
        }.SelectMany(folder => new[] { Path.Combine(folder, "cccl"), folder });

    [GeneratedRegex("^(cuda|cub|thrust|nv)/")]
    private static partial Regex CcclHeader();

    [GeneratedRegex(
        "^(?!c(assert|ctype|errno|fenv|float|inttypes|limits|math|signal|stdarg|stdbool|stddef|stdint|stdio|stdlib|string|time)$)[a-z_]+$"
    )]
    private static partial Regex CppHeader();

    /// <summary>Before its parts were joined, CCCL had no version of its own.</summary>
    private string WithVersionOfCub() =>
        NumberIn("cub/version.cuh", "CUB_VERSION") is { } number
            ? $"{CcclName} {number / 100_000}.{number / 100 % 1000}.{number % 100}"
            : CcclName;

    private int? NumberIn(string header, string macro)
    {
        if (PathOf(header) is not { } path)
        {
            return null;
        }

        var text = SourceText.Read(path, 16 << 20).Text;
        var definition = Regex.Match(text, $@"#\s*define\s+{macro}\s+([0-9]{{1,9}})\b");
        return definition.Success ? int.Parse(definition.Groups[1].ValueSpan, CultureInfo.InvariantCulture) : null;
    }
}
