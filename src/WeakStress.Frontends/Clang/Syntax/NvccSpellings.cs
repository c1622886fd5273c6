using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Rewrites what only nvcc takes, so that clang takes it too. Every line and column stays where it was.</summary>
internal static partial class NvccSpellings
{
    public static string Mended(string source)
    {
        var withAssembly = source.Contains("asm", StringComparison.Ordinal) ? AssemblyText.Disguised(source) : source;
        return HintInMacro().Replace(withAssembly, hint => new string(' ', hint.Length));
    }

    /// <summary>nvcc preprocesses twice, so a macro may stand for a #pragma. Those that are only hints are dropped.</summary>
    [GeneratedRegex(
        @"#[ \t]*pragma[ \t]+(unroll|nounroll|nv_\w+|hd_warning_disable)\b(?<=#[ \t]*define[ \t]+\w+(\([^()\n]*\))?[ \t]+#[^#\n]*)[^\r\n/\\]*"
    )]
    private static partial Regex HintInMacro();
}
