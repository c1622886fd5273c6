using WeakStress.Base;

namespace WeakStress.Frontends.Ptx.Syntax;

internal enum TokenKind
{
    Name,

    /// <summary>A directive or modifier. Its text has the leading dot.</summary>
    Dotted,
    Number,

    /// <summary>Its text has the quotes.</summary>
    Quoted,
    Symbol,
    End,
}

internal readonly record struct Token(TokenKind Kind, string Text, int Offset);

/// <summary>PTX's tokens, one at a time.</summary>
internal sealed class PtxLexer
{
    private const int LongestQuote = 40;

    private readonly Dictionary<string, string>.AlternateLookup<ReadOnlySpan<char>> spellings = new Dictionary<
        string,
        string
    >().GetAlternateLookup<ReadOnlySpan<char>>();
    private readonly SourceText source;
    private readonly string text;
    private int position;

    public PtxLexer(SourceText source)
    {
        (this.source, text) = (source, source.Text);
        Next();
    }

    public Token Current { get; private set; }

    public Token Next()
    {
        var taken = Current;
        var end = position;
        SkipBlanks();
        var start = position;
        var kind = Scan();
        var spelling = text.AsSpan(start, position - start);
        if (!spellings.TryGetValue(spelling, out var shared))
        {
            spellings[spelling] = shared = spelling.ToString();
        }

        Current = new Token(kind, shared, kind == TokenKind.End ? end : start);
        return taken;
    }

    public bool Accept(string spelling)
    {
        var found = Current.Text == spelling;
        if (found)
        {
            Next();
        }

        return found;
    }

    public void Expect(string spelling)
    {
        if (!Accept(spelling))
        {
            throw Expected($"'{spelling}'");
        }
    }

    public string Expect(TokenKind kind, string what) => Current.Kind == kind ? Next().Text : throw Expected(what);

    public InputException Expected(string what) =>
        Error(
            Current.Kind == TokenKind.End
                ? $"the module is cut off: it ends where {what} should follow"
                : $"expected {what}, but found '{(Current.Text.Length > LongestQuote ? Current.Text[..LongestQuote] + "..." : Current.Text)}'"
        );

    public InputException Error(string cause) => source.ErrorAt(Current.Offset, cause);

    /// <summary>Passes over all up to and including the closing token.</summary>
    public void SkipPast(string closing)
    {
        while (!Accept(closing))
        {
            _ = Current.Kind == TokenKind.End ? throw Expected($"'{closing}'") : Next();
        }
    }

    private static bool IsNamePart(char character) => char.IsAsciiLetterOrDigit(character) || character is '_' or '$';

    private char At(int offset) => offset < text.Length ? text[offset] : '\0';

    private void SkipBlanks()
    {
        while (true)
        {
            if (char.IsWhiteSpace(At(position)))
            {
                position++;
            }
            else if (At(position) == '/' && At(position + 1) == '/')
            {
                position = text.IndexOf('\n', position) is >= 0 and var end ? end : text.Length;
            }
            else if (At(position) == '/' && At(position + 1) == '*')
            {
                var end = text.IndexOf("*/", position + 2, StringComparison.Ordinal);
                position = end >= 0 ? end + 2 : throw source.ErrorAt(position, "this comment is never closed");
            }
            else
            {
                return;
            }
        }
    }

    private TokenKind Scan()
    {
        if (position == text.Length)
        {
            return TokenKind.End;
        }

        var (start, first) = (position, text[position++]);
        if (first == '"')
        {
            for (; At(position) != '"'; position += At(position) == '\\' ? 2 : 1)
            {
                if (At(position) is '\n' or '\0')
                {
                    throw source.ErrorAt(start, "this string is never closed");
                }
            }

            position++;
            return TokenKind.Quoted;
        }

        var kind =
            char.IsAsciiDigit(first) ? TokenKind.Number
            : first == '.' ? TokenKind.Dotted
            : IsNamePart(first) || first == '%' ? TokenKind.Name
            : TokenKind.Symbol;
        while (kind != TokenKind.Symbol && (IsNamePart(At(position)) || Continues(kind, start)))
        {
            position += At(position) == ':' ? 2 : 1;
        }

        return kind;
    }

    /// <summary>Modifiers may hold "::", and decimal numbers a point and an exponent's sign.</summary>
    private bool Continues(TokenKind kind, int start) =>
        (kind, At(position)) switch
        {
            (TokenKind.Dotted, ':') => At(position + 1) == ':',
            (TokenKind.Number, '.') => true,
            (TokenKind.Number, '+' or '-') => text[position - 1] is 'e' or 'E'
                && At(start + 1) is not ('x' or 'X' or 'f' or 'F' or 'd' or 'D'),
            _ => false,
        };
}
