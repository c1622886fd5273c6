using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Rewrites what only nvcc or hipcc takes, so that clang takes it too. Every line and column stays where it was.</summary>
internal static partial class NvccSpellings
{
    public static string Mended(string source)
    {
        var withAssembly = source.Contains("asm", StringComparison.Ordinal) ? AssemblyText.Disguised(source) : source;
        return HintInMacro().Replace(WithAmdTests(withAssembly), hint => new string(' ', hint.Length));
    }

    /// <summary>AMD's builtins are macros of our prelude, which __has_builtin would deny.</summary>
    private static string WithAmdTests(string source) =>
        source.Contains("__builtin_amdgcn_", StringComparison.Ordinal)
            ? AmdTests().Replace(source, test => "defined".PadRight(test.Length))
            : source;

    [GeneratedRegex(@"\b__has_builtin(?=\s*\(\s*__builtin_amdgcn_)(?<=#\s*(?:el)?if\b.*)")]
    private static partial Regex AmdTests();

    /// <summary>nvcc preprocesses twice, so a macro may stand for a #pragma. Those that are only hints are dropped.</summary>
    [GeneratedRegex(
        @"#[ \t]*pragma[ \t]+(unroll|nounroll|nv_\w+|hd_warning_disable)\b(?<=#[ \t]*define[ \t]+\w+(\([^()\n]*\))?[ \t]+#[^#\n]*)[^\r\n/\\]*"
    )]
    private static partial Regex HintInMacro();
}
