using System.Text;
using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

internal enum CatTokenKind
{
    Name,
    Keyword,
    Symbol,
    Quoted,
    Tag,
    End,
}

internal sealed record CatToken(CatTokenKind Kind, string Text, int Offset)
{
    public bool Is(string text) => Kind is CatTokenKind.Keyword or CatTokenKind.Symbol && Text == text;

    public override string ToString() =>
        Kind == CatTokenKind.End ? "the end of the file" : $"'{(Text.Length > 40 ? Text[..40] + "..." : Text)}'";
}

/// <summary>Splits a cat file into tokens, and steps through them.</summary>
internal sealed class CatScanner
{
    private static readonly HashSet<string> Keywords =
    [
        "let",
        "rec",
        "and",
        "in",
        "fun",
        "as",
        "include",
        "acyclic",
        "irreflexive",
        "empty",
        "flag",
        "undefined_unless",
        "assert",
        "show",
        "unshow",
        "procedure",
        "call",
        "end",
        "begin",
        "if",
        "then",
        "else",
        "variant",
        "try",
        "with",
        "from",
        "match",
        "forall",
        "enum",
        "instructions",
        "catdep",
        "do",
        "withinit",
        "withoutsc",
    ];

    private static readonly string[] Symbols =
    [
        "^-1",
        "^+",
        "^*",
        "->",
        "++",
        "||",
        "&&",
        "|",
        "&",
        ";",
        "\\",
        "*",
        "+",
        "?",
        "~",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        "=",
        "0",
    ];

    private readonly SourceText source;
    private readonly List<CatToken> tokens = [];
    private int position;

    public CatScanner(SourceText source)
    {
        this.source = source;
        for (var offset = SkipTrivia(0); offset < source.Text.Length; offset = SkipTrivia(offset))
        {
            var token = Scan(offset);
            tokens.Add(token);
            offset += token.Text.Length + (token.Kind == CatTokenKind.Quoted ? 2 : 0);
        }

        tokens.Add(new CatToken(CatTokenKind.End, "", source.Text.Length));
    }

    public CatToken Current => tokens[position];

    public Site Site => source.SiteAt(Current.Offset);

    public CatToken Peek(int ahead = 1) => tokens[Math.Min(position + ahead, tokens.Count - 1)];

    public CatToken Take() => tokens[Current.Kind == CatTokenKind.End ? position : position++];

    public bool Accept(string text)
    {
        var found = Current.Is(text);
        position += found ? 1 : 0;
        return found;
    }

    public void Expect(string text)
    {
        if (!Accept(text))
        {
            throw Expected($"'{text}'");
        }
    }

    public string Take(CatTokenKind kind, string what) => Current.Kind == kind ? Take().Text : throw Expected(what);

    public InputException Expected(string what) =>
        new(
            Site,
            Current.Is("++")
                ? $"{Current} is a part of cat that WeakStress does not have: values here are sets of events, relations and tags"
                : $"expected {what}, but found {Current}"
        );

    private CatToken Scan(int offset)
    {
        var text = source.Text;
        if (text[offset] == '"')
        {
            var close = text.IndexOf('"', offset + 1);
            return close < 0
                ? throw source.ErrorAt(offset, "this string is never closed")
                : new CatToken(CatTokenKind.Quoted, text[(offset + 1)..close], offset);
        }

        var isTag = text.AsSpan(offset) is ['\'', var initial, ..] && char.IsAsciiLetter(initial);
        if (isTag || char.IsAsciiLetter(text[offset]) || text[offset] == '_')
        {
            var end = offset;
            while (
                end < text.Length
                && (char.IsAsciiLetterOrDigit(text[end]) || text[end] is '_' or '.' or '-' or '\'')
                && !At(end, "->")
            )
            {
                end++;
            }

            var word = text[offset..end];
            var kind = Keywords.Contains(word) ? CatTokenKind.Keyword : CatTokenKind.Name;
            return new CatToken(isTag ? CatTokenKind.Tag : kind, word, offset);
        }

        if (Array.Find(Symbols, symbol => At(offset, symbol)) is { } found)
        {
            return new CatToken(CatTokenKind.Symbol, found, offset);
        }

        Rune.DecodeFromUtf16(text.AsSpan(offset), out var stray, out _);
        throw source.ErrorAt(
            offset,
            $"unexpected character {(stray.Value is > ' ' and <= '~' ? $"'{stray}'" : $"U+{stray.Value:X4}")}"
        );
    }

    private int SkipTrivia(int offset)
    {
        while (offset < source.Text.Length)
        {
            if (char.IsWhiteSpace(source.Text[offset]))
            {
                offset++;
            }
            else if (At(offset, "//") || At(offset, "#"))
            {
                offset = source.Text.IndexOf('\n', offset) is >= 0 and var end ? end : source.Text.Length;
            }
            else if (At(offset, "(*"))
            {
                offset = SkipComment(offset);
            }
            else if (At(offset, "{%"))
            {
                // Old models explain themselves in LaTeX between these marks.
                var close = source.Text.IndexOf("%*)}", offset, StringComparison.Ordinal);
                offset = close >= 0 ? close + 4 : throw source.ErrorAt(offset, "this comment is never closed");
            }
            else
            {
                break;
            }
        }

        return offset;
    }

    private int SkipComment(int start)
    {
        for (int offset = start, depth = 0; offset < source.Text.Length; )
        {
            var change =
                At(offset, "(*") ? 1
                : At(offset, "*)") ? -1
                : 0;
            offset += change == 0 ? 1 : 2;
            if ((depth += change) == 0)
            {
                return offset;
            }
        }

        throw source.ErrorAt(start, "this comment is never closed");
    }

    private bool At(int offset, string text) => source.Text.AsSpan(offset).StartsWith(text, StringComparison.Ordinal);
}
