using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Spirv;

/// <summary>
/// Compiles GLSL and HLSL with Khronos's glslangValidator, unoptimised and with debug lines.
/// It gets a UTF-8 copy of the file, since it reads no other encoding.
/// </summary>
internal sealed partial class Glslang(string path, SourceOptions options)
{
    private const string Program = "glslangValidator";
    private const string CopyName = "weakstress-source";

    private readonly string text = WithinLimits(options.Read(path, SourceLimits.FileBytes), options);
    private readonly string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;

    public byte[] CompileGlsl() => Compile([]);

    /// <summary>One module for each function with a numthreads attribute.</summary>
    public IEnumerable<byte[]> CompileHlsl() =>
        HlslEntry()
            .Matches(Run(["-D", "-E"], null))
            .Select(match => match.Groups[1].Value)
            .Distinct()
            .Select(entry => Compile(["-D", "-e", entry, "--hlsl-offsets", "--auto-map-bindings"]));

    /// <summary>The path of a file that the compiler named, spelled from where the user's own path starts.</summary>
    public string Locate(string file) =>
        Path.GetFileName(file) == CopyName ? path
        : Path.IsPathRooted(path) || !Path.IsPathRooted(file) ? Path.GetFullPath(file)
        : Path.GetRelativePath(".", file);

    [GeneratedRegex(
        @"\[\s*numthreads\b[^{};]*?\bvoid\s+(\w+)\s*\(",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex HlslEntry();

    [GeneratedRegex(@"^ERROR: (?:(.+?):(\d{1,9}):(?:\d+:)? )?(?:'' *: *)?(.*\S)", RegexOptions.Multiline)]
    private static partial Regex ErrorLine();

    // This compiler takes no stand-in for a header, so one that only a condition brings in is refused too.
    private static string WithinLimits(SourceText source, SourceOptions options) =>
        HeaderScan.Of(source, options).Refused.Values.FirstOrDefault() is { } refusal ? throw refusal : source.Text;

    private byte[] Compile(string[] arguments)
    {
        byte[] module = [];
        Run(["-V", "--target-env", "vulkan1.2", "-g", "-Od", .. arguments], bytes => module = bytes);
        return module;
    }

    /// <returns>What the compiler printed.</returns>
    private string Run(string[] arguments, Action<byte[]>? takeModule)
    {
        using var scratch = new ScratchFolder();

        // In a folder of its own below the scratch one, so that an include of "../x" cannot find a stranger's file.
        var copy = scratch.Write($"a/b/c/d/{CopyName}", text + "\n");
        var output = scratch.PathOf("module.spv");
        var printed = Execute([
            .. arguments,
            "-S",
            "comp",
            .. takeModule is null ? [] : new[] { "-o", output },
            .. options.IncludeFolders.Reverse().Append(folder).Select(include => $"-I{Path.GetFullPath(include)}"),
            .. Macros(),
            copy,
        ]);
        takeModule?.Invoke(File.Exists(output) ? File.ReadAllBytes(output) : throw Failure(printed));
        return printed;
    }

    /// <summary>A bare name is 1, as for a C compiler, and the last value of a name counts.</summary>
    private IEnumerable<string> Macros() =>
        options
            .Defines.Select(define => define.Split('=', 2))
            .Reverse()
            .DistinctBy(parts => parts[0])
            .Select(parts => $"-D{parts[0]}={(parts is [_, var value] ? value : "1")}");

    private string Execute(string[] arguments)
    {
        try
        {
            var (succeeded, output, errors) = ChildCompiler.Run(new ProcessStartInfo(Program, arguments), path);
            return succeeded ? output : throw Failure($"{errors}\n{output}");
        }
        catch (Win32Exception)
        {
            throw new InputException(
                new Site(path, 0),
                $"{Program} is not on PATH: install it (glslang-tools, or the Vulkan SDK), or give a compiled .spv"
            );
        }
    }

    private InputException Failure(string printed)
    {
        var error = ErrorLine().Match(printed);

        // The compiler numbers the text that it makes of the defines -1.
        var site =
            error.Groups[2].Success && error.Groups[1].Value != "-1"
                ? new Site(
                    Locate(error.Groups[1].Value),
                    int.Parse(error.Groups[2].Value, CultureInfo.InvariantCulture)
                )
                : new Site(path, 0);
        return new InputException(
            site,
            error.Success ? error.Groups[3].Value : $"{Program} failed: {printed.Trim().Split('\n')[0]}"
        );
    }
}
