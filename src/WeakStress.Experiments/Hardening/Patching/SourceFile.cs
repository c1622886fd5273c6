using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>A source file exactly as it is, line ends included, with the habits that new lines must keep.</summary>
internal sealed partial class SourceFile
{
    private const int MaxBytes = 16 << 20;

    private readonly int[] lineStarts;
    private string? code;

    public SourceFile(string path, string text)
    {
        (Path, Text) = (path, text);
        lineStarts = [0, .. LineEnd().Matches(text).Select(end => end.Index + end.Length)];
    }

    public string Path { get; }

    /// <summary>Without a byte-order mark.</summary>
    public string Text { get; }

    public bool HasByteOrderMark { get; private init; }

    /// <summary>Null where a patch, which is made of lines of bytes, cannot hold the file's text.</summary>
    public Encoding? PatchEncoding { get; private init; } = Encoding.UTF8;

    /// <summary>The text with comments turned to spaces, and literals to quotes.</summary>
    public string Code =>
        code ??= Token()
            .Replace(Text, token =>
                char.IsDigit(token.Value[0]) ? token.Value : new string(token.Value[0] == '/' ? ' ' : '"', token.Length)
            );

    /// <summary>Whether the braces of most bodies open on a line of their own.</summary>
    public bool OpensBracesBelow =>
        Control().Matches(Code).Sum(control => control.Groups["below"].Success ? 1 : -1) > 0;

    /// <summary>The commonest step by which a line is indented further than the one before.</summary>
    public string IndentStep
    {
        get
        {
            var indents = lineStarts
                .Where(start => !IsBlank(start, EndOfLine(start)) && !IsInDirective(start))
                .Select(IndentAt)
                .ToList();
            return indents
                .Zip(indents.Skip(1))
                .Where(pair => pair.Second.Length > pair.First.Length)
                .Select(pair => pair.Second[pair.First.Length..])
                .CountBy(step => step)
                .DefaultIfEmpty(new("    ", 0))
                .MaxBy(step => step.Value)
                .Key;
        }
    }

    /// <exception cref="InputException">The file is unreadable or too large.</exception>
    public static SourceFile Read(string path)
    {
        var bytes = SourceText.ReadBytes(path, MaxBytes);
        var encoding = SourceText.DetectEncoding(bytes);
        var text = encoding.GetString(bytes);
        return new SourceFile(path, text.TrimStart('\uFEFF'))
        {
            HasByteOrderMark = text.StartsWith('\uFEFF'),
            PatchEncoding =
                encoding.GetByteCount("\n") == 1 && encoding.GetBytes(text).AsSpan().SequenceEqual(bytes)
                    ? encoding
                    : null,
        };
    }

    public int OffsetOf(Site site) =>
        Math.Min(
            Text.Length,
            lineStarts[Math.Clamp(site.Line, 1, lineStarts.Length) - 1] + Math.Max(0, site.Column - 1)
        );

    public Site SiteAt(int offset) => new(Path, LineOf(offset) + 1, offset - StartOfLine(offset) + 1);

    public int StartOfLine(int offset) => lineStarts[LineOf(offset)];

    /// <summary>The first line end from here on that is not inside a comment.</summary>
    public int EndOfLine(int offset) =>
        Code.AsSpan(offset).IndexOfAny('\r', '\n') is >= 0 and var length ? offset + length : Code.Length;

    public string LineEndNear(int offset) =>
        LineEnd().Match(Text, offset) is { Success: true } next ? next.Value
        : LineEnd().Match(Text) is { Success: true } first ? first.Value
        : "\n";

    public string IndentAt(int offset) =>
        string.Concat(Text[StartOfLine(offset)..EndOfLine(offset)].TakeWhile(character => character is ' ' or '\t'));

    public bool IsBlank(int start, int end) => Code.AsSpan(start..end).IsWhiteSpace();

    public bool StartsLine(int offset) => Text.AsSpan(StartOfLine(offset)..offset).IsWhiteSpace();

    public bool EndsLine(int offset) => IsBlank(offset, EndOfLine(offset));

    public bool IsInDirective(int offset) =>
        Code.AsSpan(StartOfLine(offset)..EndOfLine(offset)).TrimStart().StartsWith('#');

    /// <summary>The first character of code from here on.</summary>
    public int NextCode(int offset) => Code.Length - Code.AsSpan(offset).TrimStart().Length;

    /// <summary>Just past the last character of code before here.</summary>
    public int EndOfCodeBefore(int offset) => Code.AsSpan(0, offset).TrimEnd().Length;

    /// <summary>The start of each argument of the call whose parenthesis is at the offset, with the comma or parenthesis that ends it.</summary>
    public IEnumerable<(int Start, int End)> Arguments(int open)
    {
        for (
            int offset = open, depth = 0, start = open + 1;
            offset < Code.Length && (depth > 0 || offset == open);
            offset++
        )
        {
            depth += Code[offset] switch
            {
                '(' or '[' or '{' => 1,
                ')' or ']' or '}' => -1,
                _ => 0,
            };
            if (depth == 0 || (depth == 1 && Code[offset] == ','))
            {
                yield return (NextCode(start), offset);
                start = offset + 1;
            }
        }
    }

    private int LineOf(int offset) =>
        Array.BinarySearch(lineStarts, offset) is var found && found >= 0 ? found : ~found - 1;

    [GeneratedRegex(@"\r\n?|\n")]
    private static partial Regex LineEnd();

    // Numbers are matched so that the separators in 1'000'000 start no literal.
    [GeneratedRegex(
        """//(?>\\\r?\n|[^\r\n])*|/\*[\s\S]*?\*/|\b\d[\w.']*|R"(?<mark>[^(\s]{0,16})\([\s\S]*?\)\k<mark>"|"(?>\\\r\n|\\[\s\S]|[^"\\\r\n])*"|'(?>\\.|[^'\\\r\n])*'"""
    )]
    private static partial Regex Token();

    [GeneratedRegex(@"\b(?:if|for|while|else|do)\b[^\r\n{}]*(?:\{|(?<=[)eo][ \t]*)(?<below>[\r\n]\s*\{))")]
    private static partial Regex Control();
}
