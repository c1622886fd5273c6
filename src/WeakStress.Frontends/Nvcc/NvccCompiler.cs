using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Nvcc;

/// <summary>
/// Compiles a source to PTX with its lines. nvcc hands its arguments to a shell, so it is given only names of our own:
/// the source, its defines and its folders are named in files of a scratch folder.
/// </summary>
/// <param name="files">The user's files, as sites spell them, with the source first.</param>
internal sealed partial class NvccCompiler(string program, ImmutableArray<string> files, SourceOptions options)
{
    public const string Name = "nvcc";

    private const string UnitName = "weakstress.cu";
    private const string FlagsName = "folders.rsp";

    private readonly Dictionary<string, string> spellings = files
        .DistinctBy(Path.GetFullPath)
        .ToDictionary(Path.GetFullPath);
    private string standard = options.Standard ?? "c++17";

    private string Source => files[0];

    /// <summary>Such as "nvcc 12.9.86".</summary>
    public static string VersionIn(string ptx) =>
        Release().Match(ptx) is { Success: true } release ? $"{Name} {release.Groups[1].Value}" : Name;

    /// <param name="ending">C++ to put after the source.</param>
    /// <returns>The module, in which the user's files go by the names that sites have.</returns>
    /// <exception cref="InputException">nvcc refuses the source, cannot be started, or passes a limit.</exception>
    public string Compile(string ending)
    {
        using var scratch = new ScratchFolder();
        var mirror = scratch.PathOf("mirror");

        // The copies have any replacements, are in UTF-8, and keep their originals' names.
        foreach (var file in spellings.Keys)
        {
            var text = options.Read(file, SourceLimits.FileBytes).Text;
            scratch.Write(Within(mirror, file), $"#line 1 {Quoted(file)}\n{text}\n");
        }

        var folders = options.IncludeFolders.SelectMany(folder =>
            new[] { Within(mirror, folder), Path.GetFullPath(folder) }
        );
        scratch.Write(
            FlagsName,
            string.Concat(folders.Select(folder => $"-I{Quoted(folder.Replace(Path.DirectorySeparatorChar, '/'))}\n"))
        );
        scratch.Write(UnitName, Unit(mirror) + ending);
        var (succeeded, printed) = Run(scratch);
        if (!succeeded && options.Standard is null && standard != "c++20" && NeedsCpp20(printed))
        {
            standard = "c++20";
            (succeeded, printed) = Run(scratch);
        }

        if (!succeeded)
        {
            throw Failure(printed);
        }

        var ptx = SourceText.Read(scratch.PathOf("module.ptx"), Ptx.PtxSource.MaxBytes).Text;
        return FileDirective().Replace(ptx, file => Quoted(Spelling(Unescaped(file.Value[1..^1]))));
    }

    private static string Within(string mirror, string path)
    {
        var full = Path.GetFullPath(path);
        return Path.Combine(mirror, full[Path.GetPathRoot(full)!.Length..]);
    }

    private static string Unescaped(string path) =>
        Encoding.UTF8.GetString(
            Encoding.Latin1.GetBytes(Regex.Unescape(Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(path))))
        );

    private static string Quoted(string path) =>
        $"\"{path.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    private static string IncludeOf(string path) =>
        path.AsSpan().ContainsAny("\"\r\n")
            ? throw new InputException(
                new Site(path, 0),
                "nvcc cannot be given a file with a quote or a line break in its path"
            )
            : $"#include \"{path}\"\n";

    [GeneratedRegex(@"Cuda compilation tools, release [\d.]+, V([\d.]+)")]
    private static partial Regex Release();

    [GeneratedRegex(@"(?<=^\s*\.file\s+\d+\s+)""(?:[^""\\\n]|\\.)*""", RegexOptions.Multiline)]
    private static partial Regex FileDirective();

    [GeneratedRegex(
        @"^(?<file>[^\n]+?)(?:\((?<line>\d{1,9})\)|:(?<line>\d{1,9})(?::\d+)?): (?:fatal |catastrophic )?error[^:\n]*: (?<cause>[^\r\n]+)",
        RegexOptions.Multiline
    )]
    private static partial Regex ErrorLine();

    private bool NeedsCpp20(string printed) =>
        printed.Contains("C++20", StringComparison.OrdinalIgnoreCase)
        || spellings.Keys.Any(file => LanguageVersions.MayBeCpp20(options.Read(file, SourceLimits.FileBytes).Text));

    private string Unit(string mirror)
    {
        var unit = new StringBuilder();
        foreach (var define in options.Defines)
        {
            var parts = define.Split('=', 2);
            unit.Append(CultureInfo.InvariantCulture, $"#undef {parts[0].Split('(')[0]}\n");
            unit.Append(
                CultureInfo.InvariantCulture,
                $"#define {parts[0]} {(parts is [_, var value] ? value : "1")}\n\n"
            );
        }

        return unit.AppendJoin("", options.PreIncludes.Append(Source).Select(file => IncludeOf(Within(mirror, file))))
            .ToString();
    }

    private (bool Succeeded, string Printed) Run(ScratchFolder scratch)
    {
        // conda-forge's nvcc comes with a host compiler that suits it, under a name that nvcc does not try.
        var ownCompiler = Directory.GetFiles(Path.GetDirectoryName(program)!, "*-conda-linux-gnu-g++").FirstOrDefault();
        string[] arguments =
        [
            "-ptx",
            "-lineinfo",
            "-w",
            $"-arch={options.Arch ?? Architecture.UsualCuda}",
            $"-std={standard}",
            "--expt-relaxed-constexpr",
            "--extended-lambda",
            .. ownCompiler is null ? [] : new[] { "-ccbin", ownCompiler },
            .. options.IncludeFolders.IsEmpty ? [] : new[] { "-Xcompiler", $"@{FlagsName}" },
            "-o",
            "module.ptx",
            UnitName,
        ];
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = scratch.PathOf("") };

        // Its own temporary files then go with ours, even if it is killed.
        start.Environment["TMPDIR"] = OperatingSystem.IsWindows() ? scratch.PathOf("") : ".";
        try
        {
            var (succeeded, output, errors) = ChildCompiler.Run(start, Source);
            return (succeeded, $"{errors}\n{output}");
        }
        catch (Win32Exception error)
        {
            throw new InputException(new Site(Source, 0), $"{program} cannot be started: {error.Message}");
        }
    }

    private string Spelling(string path) => spellings.GetValueOrDefault(Path.GetFullPath(path), Path.GetFullPath(path));

    private InputException Failure(string printed)
    {
        if (ErrorLine().Match(printed) is not { Success: true, Groups: var error })
        {
            return new InputException(new Site(Source, 0), $"nvcc failed: {printed.Trim().Split('\n')[0].Trim()}");
        }

        var file = Spelling(error["file"].Value);
        var site =
            Path.GetFileName(file) == UnitName
                ? new Site(Source, 0)
                : new Site(file, int.Parse(error["line"].ValueSpan, CultureInfo.InvariantCulture));
        return new InputException(site, error["cause"].Value);
    }
}
