using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>The files that a program's line information names, as far as they still are what it was built from.</summary>
/// <param name="program">For messages.</param>
/// <param name="built">When it was, in UTC.</param>
internal sealed class NamedSources(string program, DateTime built)
{
    private static readonly string[] OtherLanguages = [".py", ".cs", ".jl", ".rs", ".f", ".f90", ".cuf"];

    private readonly Dictionary<string, CppStatements> statements = [];
    private readonly Dictionary<string, string?> faults = [];

    /// <summary>Those that have been read.</summary>
    public Dictionary<string, SourceFile> Files { get; } = [];

    public static bool IsCpp(string path) =>
        !IsModule(path) && !OtherLanguages.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    /// <summary>Why a file cannot be patched, or null.</summary>
    public string? FaultOf(string path) => faults.TryGetValue(path, out var known) ? known : faults[path] = Open(path);

    /// <summary>As <see cref="IKernelSource.StatementsAround"/>.</summary>
    public ImmutableArray<SourceStatement> Around(Site site) =>
        FaultOf(site.File) is null
        && statements[site.File].Around(site) is [var own, ..] around
        && statements[site.File].IsCertain(site, own)
            ? around
            : [];

    private static bool IsModule(string path) => path.EndsWith(".ptx", StringComparison.Ordinal);

    private string? Open(string path)
    {
        if (!IsCpp(path))
        {
            return IsModule(path)
                ? $"{program} has no line information there: build it with -lineinfo"
                : $"{path} is not CUDA C++";
        }

        if (FileStatus.Of(path) is not { Kind: FileKind.Regular })
        {
            return $"{path}, which the line information of {program} names, is missing";
        }

        if (File.GetLastWriteTimeUtc(UnifiedDiff.RealPath(path)) > built)
        {
            return $"{path} is newer than {program}, so its lines may have moved: build again, and harden that";
        }

        try
        {
            var file = SourceFile.Read(path);
            if (file.PatchEncoding is null)
            {
                return $"a patch cannot hold the encoding of {path}: save it as UTF-8";
            }

            InputFiles.Add([path]);
            Files[path] = file;
            statements[path] = new CppStatements(file);
            return null;
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }
}
