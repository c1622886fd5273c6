using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>No file says which version of C++ it is in, but some words give it away.</summary>
internal static partial class LanguageVersions
{
    /// <summary>Those that a user may name.</summary>
    public static ImmutableArray<string> OfCpp { get; } = ["c++17", "c++20", "c++23"];

    public static bool MayBeCpp20(string text) =>
        Cpp20().IsMatch(text) && Cpp20().IsMatch(Comment().Replace(text, " "));

    [GeneratedRegex(
        @"\b(concept|requires|consteval|constinit|using\s+enum)\b|[(,]\s*(const\s+)?auto\b[\s&*]*\w*\s*[,)]|\]\s*<\s*(class|typename)\b"
            + @"|<(bit|compare|concepts|numbers|ranges|span)>"
    )]
    private static partial Regex Cpp20();

    [GeneratedRegex(@"//[^\n]*|/\*[\s\S]*?\*/|""(\\.|[^""\\\n])*""", RegexOptions.NonBacktracking)]
    private static partial Regex Comment();
}
