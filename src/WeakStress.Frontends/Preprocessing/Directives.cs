using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>A directive, or the code between two.</summary>
/// <param name="Name">Such as "include"; empty for code.</param>
/// <param name="Text">What follows the name, with blanks for comments.</param>
/// <param name="IsConditional">It lies in an #if other than an include guard, so the compiler may never see it.</param>
internal sealed record SourcePart(SourceText File, int Offset, string Name, string Text, bool IsConditional)
{
    public Site Site => File.SiteAt(Offset) with { Column = 0 };
}

/// <summary>Splits a file of a language with C's preprocessor at its directives. It evaluates none of them.</summary>
internal static partial class Directives
{
    public static List<SourcePart> Split(SourceText file, bool isConditional)
    {
        var text = CommentOrString().Replace(file.Text, Blank);
        var directives = Directive().Matches(text);
        var parts = new List<SourcePart>();
        var open = new Stack<bool>([isConditional]);
        var end = 0;
        for (var index = 0; index < directives.Count; index++)
        {
            var directive = directives[index];
            var name = directive.Groups[1].Value;
            parts.Add(new SourcePart(file, end, "", text[end..directive.Index], open.Peek()));
            var rest = directive.Groups[2].Value.Replace("\\\n", "", StringComparison.Ordinal);
            parts.Add(new SourcePart(file, directive.Index, name, rest, open.Peek()));
            end = directive.Index + directive.Length;
            if (name is "if" or "ifdef" or "ifndef")
            {
                open.Push(open.Peek() || !IsGuard(directives, index));
            }
            else if (name is "endif" or "else" or "elif" && open.Count > 1)
            {
                open.Pop();
                if (name != "endif")
                {
                    open.Push(true);
                }
            }
        }

        parts.Add(new SourcePart(file, end, "", text[end..], open.Peek()));
        return parts;
    }

    private static bool IsGuard(MatchCollection directives, int index) =>
        index + 1 < directives.Count
        && directives[index].Groups[1].Value == "ifndef"
        && directives[index + 1].Groups[1].Value == "define"
        && directives[index].Groups[2].Value.Trim() == directives[index + 1].Groups[2].Value.Trim();

    // A comment keeps its length, so offsets stay true, and loses its line ends, as it does for the compiler.
    private static string Blank(Match match) => match.ValueSpan[0] == '/' ? new string(' ', match.Length) : match.Value;

    [GeneratedRegex("""//.*|/\*[\s\S]*?(?:\*/|\z)|"(?>[^"\\\n]+|\\[\s\S])*"?|'(?:\\.|.)'""")]
    private static partial Regex CommentOrString();

    [GeneratedRegex(@"^[ \t]*#[ \t]*(\w*)((?>(?:.*\\\n)*).*)", RegexOptions.Multiline)]
    private static partial Regex Directive();
}
