using System.Text.RegularExpressions;

namespace WeakStress.Programs.OpenCL;

/// <summary>The options of clBuildProgram.</summary>
internal sealed partial record BuildOptions
{
    /// <summary>These only allow a compiler to be less exact, or ask it to talk.</summary>
    private static readonly string[] Harmless =
    [
        "-cl-denorms-are-zero",
        "-cl-fp32-correctly-rounded-divide-sqrt",
        "-cl-opt-disable",
        "-cl-strict-aliasing",
        "-cl-mad-enable",
        "-cl-no-signed-zeros",
        "-cl-unsafe-math-optimizations",
        "-cl-finite-math-only",
        "-cl-no-subgroup-ifp",
        "-cl-kernel-arg-info",
        "-w",
        "-Werror",
        "-g",
    ];

    public ImmutableList<string> Defines { get; private init; } = [];

    /// <summary>Full paths.</summary>
    public ImmutableList<string> IncludeFolders { get; private init; } = [];

    public ImmutableList<string> PreIncludes { get; private init; } = [];

    /// <summary>For clang.</summary>
    public ImmutableList<string> Flags { get; private init; } = [];

    /// <summary>Null where none is named.</summary>
    public string? Version { get; private init; }

    public bool IsUniform { get; private init; }

    /// <summary>Those that are some vendor's, or nobody's.</summary>
    public ImmutableList<string> Unknown { get; private init; } = [];

    /// <param name="folder">The one in which the program is.</param>
    /// <exception cref="OpenCLException">An option lacks its value, or has a wrong one.</exception>
    public static BuildOptions Parse(string text, string folder)
    {
        var words = new Queue<string>(Word().Matches(text).Select(word => word.Value));
        var options = new BuildOptions();
        while (words.TryDequeue(out var word))
        {
            options = word switch
            {
                ['-', 'D', ..] => options with { Defines = options.Defines.Add(Define(Value(word[2..]))) },
                ['-', 'U', ..] => options with { Flags = options.Flags.Add($"-U{Value(word[2..])}") },
                ['-', 'I', ..] => options with
                {
                    IncludeFolders = options.IncludeFolders.Add(PathOf(Value(word[2..]))),
                },
                "-include" => options with { PreIncludes = options.PreIncludes.Add(PathOf(Value(""))) },
                "-cl-std=CL1.0" or "-cl-std=CL1.1" or "-cl-std=CL1.2" or "-cl-std=CL2.0" or "-cl-std=CL3.0" =>
                    options with
                    {
                        Version = word["-cl-std=".Length..],
                    },
                "-cl-single-precision-constant" => options with { Flags = options.Flags.Add(word) },
                "-cl-fast-relaxed-math" => options with { Defines = options.Defines.Add("__FAST_RELAXED_MATH__") },
                "-cl-uniform-work-group-size" => options with { IsUniform = true },
                _ when Harmless.Contains(word) => options,
                _ => options with { Unknown = options.Unknown.Add(word) },
            };
        }

        return options;

        string Value(string attached)
        {
            OpenCLException.Require(
                attached.Length > 0 || words.Count > 0,
                "its last option lacks a value",
                OpenCLError.InvalidBuildOptions
            );
            return attached.Length > 0 ? attached : words.Dequeue();
        }

        string PathOf(string given) => Path.GetFullPath(Path.Combine(folder, Unquoted(given)));
    }

    /// <summary>Quotes around a whole definition, or around a value with spaces, only hold it together.</summary>
    private static string Define(string given) =>
        given.Contains("\\\"", StringComparison.Ordinal)
        || given.Contains(' ', StringComparison.Ordinal)
        || given[0] is '"'
            ? Unquoted(given)
            : given;

    private static string Unquoted(string word) => Quote().Replace(word, "$1");

    [GeneratedRegex("""(?:\\.|"(?:\\.|[^"\\])*"|\S)+""")]
    private static partial Regex Word();

    [GeneratedRegex("""\\([" \\])|["]""")]
    private static partial Regex Quote();
}
