using WeakStress.Base;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Skips what changes nothing: white space of every kind, and comments.</summary>
internal sealed class Trivia(SourceText source)
{
    private readonly string text = source.Text;
    private bool commentsNest = true;

    /// <summary>In the body of a C thread, "(*" may start a dereference and "&lt;&lt;" is a shift.</summary>
    public bool InCCode { get; set; }

    /// <summary>Zero-width spaces, stray byte-order marks and DOS's end-of-file mark count, since editors do not show them.</summary>
    public static bool IsSpace(char c) => char.IsWhiteSpace(c) || c is '\u200B' or '\u2060' or '\uFEFF' or '\u001A';

    public int Skip(int at)
    {
        while (at < text.Length)
        {
            var next = IsSpace(text[at]) ? at + 1 : SkipComment(at);
            if (next == at)
            {
                break;
            }

            at = next;
        }

        return at;
    }

    /// <summary>The end of the comment that starts here, or the same place if none does.</summary>
    public int SkipComment(int at) =>
        text.AsSpan(at) switch
        {
            ['/', '/', ..] => LineEnd(at),
            ['/', '*', ..] => After("*/", at),
            ['(', '*', ..] when !(InCCode && IsDereference(at)) => AfterNested(at),
            ['#', ..] when !InCCode => LineEnd(at),
            ['<', '<', ..] when !InCCode => After(">>", at),
            _ => at,
        };

    public int LineEnd(int at) => text.IndexOf('\n', at) is >= 0 and var end ? end : text.Length;

    private int After(string closer, int start) =>
        text.IndexOf(closer, start + 2, StringComparison.Ordinal) is >= 0 and var end
            ? end + 2
            : throw source.ErrorAt(start, $"this comment is never closed with '{closer}'");

    // Comments nest for herd7 but not for Dartagnan, so a file that makes no sense one way is read the other way.
    private int AfterNested(int start)
    {
        var depth = 1;
        for (var at = start + 2; commentsNest && at + 1 < text.Length; at++)
        {
            if (text[at] == '(' && text[at + 1] == '*')
            {
                depth++;
                at++;
            }
            else if (text[at] == '*' && text[at + 1] == ')' && --depth == 0)
            {
                return at + 2;
            }
        }

        commentsNest = false;
        return After("*)", start);
    }

    // A dereference has a name and then an operator, or a parenthesis, after its star; and its own parenthesis does not close with "*)".
    private bool IsDereference(int start)
    {
        var rest = text.AsSpan(start + 2).TrimStart();
        var name = 0;
        while (name < rest.Length && Scanner.IsWordPart(rest[name]))
        {
            name++;
        }

        if (
            name == 0
                ? rest is not ['(', ..]
                : rest[name..].TrimStart() is [var next, ..]
                    && (char.IsLetterOrDigit(next) || next is ':' or '.' or '\'')
        )
        {
            return false;
        }

        var depth = 1;
        for (var at = start + 2; at < text.Length; at++)
        {
            depth += text[at] switch
            {
                '(' => 1,
                ')' => -1,
                _ => 0,
            };
            if (depth == 0)
            {
                return text[at - 1] != '*';
            }
        }

        return true;
    }
}
