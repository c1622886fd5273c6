using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>nvcc lets a __shared__ object have a constructor, and does not run it. clang refuses, so such a declaration is shown to it as a marked local.</summary>
internal static partial class SharedObjects
{
    public const string Refusal = "initialization is not supported for __shared__ variables";

    /// <summary>The prelude's macro for the mark. It is as long as __shared__, so no column moves.</summary>
    private const string Mark = "__ws_local";

    /// <summary>The text with the declaration on a line marked, unless that has an initialiser, which nvcc refuses too.</summary>
    public static string Marked(string source, int line)
    {
        var lines = source.Split('\n');
        lines[line - 1] = Declaration().Replace(lines[line - 1], keywords => Mark.PadRight(keywords.Length));
        return string.Join('\n', lines);
    }

    public static bool IsMarked(Node variable) =>
        variable.Attributes.Any(attribute =>
            attribute.Cursor.Kind == ClangSharp.Interop.CXCursorKind.CXCursor_AnnotateAttr && attribute.Name == Mark
        );

    [GeneratedRegex(@"\b(static\s+)?__shared__(\s+static)?\b(?=[^;={]*;)")]
    private static partial Regex Declaration();
}
