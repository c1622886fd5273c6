using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>The tokens after a file's header, cut on demand, with the steps and errors that every dialect shares.</summary>
internal sealed class Scanner
{
    private readonly SourceText source;
    private readonly Trivia trivia;
    private readonly int limit;
    private int depth;

    public Scanner(SourceText source, int start)
        : this(source, start, source.Text.Length, inCCode: false) { }

    /// <param name="limit">Where the tokens end, if before the text does.</param>
    public Scanner(SourceText source, int start, int limit, bool inCCode)
    {
        this.source = source;
        this.limit = limit;
        trivia = new Trivia(source) { InCCode = inCCode };
        Current = Scan(start);
    }

    public Token Current { get; private set; }

    /// <summary>Takes effect from the token after the current one.</summary>
    public bool InCCode
    {
        get => trivia.InCCode;
        set => trivia.InCCode = value;
    }

    public static bool IsWordPart(char c) => char.IsAsciiLetterOrDigit(c) || c == '_';

    public Token Peek() => Scan(Current.End);

    public Token Take()
    {
        var taken = Current;
        Current = Scan(taken.End);
        return taken;
    }

    public bool At(string text) => Current.Text == text;

    public bool Accept(string text)
    {
        if (!At(text))
        {
            return false;
        }

        Take();
        return true;
    }

    public Token Expect(string text) => At(text) ? Take() : throw Expected($"'{text}'");

    public Token Word(string what) => Current.IsWord ? Take() : throw Expected(what);

    /// <summary>A decimal or hexadecimal integer, perhaps negative. One from 2^31 to 2^32 - 1 stands for its bits.</summary>
    public int Integer()
    {
        var negative = Accept("-");
        var token = Current.IsNumber ? Take() : throw Expected("a number");
        var digits = token.Text.AsSpan().TrimEnd("uUlL");
        var hex = digits is ['0', 'x' or 'X', _, ..];
        if (!hex && digits is ['0', ..] && digits.TrimStart('0') is [_, _, ..] or ['8' or '9'])
        {
            throw Error(token, $"{token} would be octal in C and in assembly: write it in decimal or hexadecimal");
        }

        long value = 0;
        foreach (var digit in hex ? digits[2..] : digits)
        {
            if (!(hex ? char.IsAsciiHexDigit(digit) : char.IsAsciiDigit(digit)))
            {
                throw Error(token, $"{token} is not a number");
            }

            value = Math.Min(
                (value * (hex ? 16 : 10)) + (digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10),
                1L << 32
            );
        }

        return value <= (negative ? 1L << 31 : uint.MaxValue)
            ? unchecked((int)(negative ? -value : value))
            : throw Unsupported(token, $"values past 32 bits ({token})");
    }

    public int IntegerUpTo(int most, string what)
    {
        var token = Current.IsNumber ? Take() : throw Expected(what);
        return int.TryParse(token.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) && value <= most
            ? value
            : throw Error(token, $"{what} must be from 0 to the limit of {most}, not {token}");
    }

    /// <summary>A thread's number, written "1" or "P1".</summary>
    public int ThreadNumber()
    {
        var token = Current.IsNumber || Current.IsNumbered('P') ? Take() : throw Expected("a thread such as 'P0'");
        return
            int.TryParse(
                token.Text.AsSpan().TrimStart('P'),
                NumberStyles.None,
                CultureInfo.InvariantCulture,
                out var number
            )
            && number < LitmusLimits.Threads
            ? number
            : throw Error(
                token,
                $"there is no thread {token}: the limit is {LitmusLimits.Threads} threads, P0 to P{LitmusLimits.Threads - 1}"
            );
    }

    /// <summary>Call around each recursive step, with <see cref="Leave"/>.</summary>
    public void Enter()
    {
        if (++depth > LitmusLimits.Nesting)
        {
            throw Error(Current, $"this is nested deeper than the limit of {LitmusLimits.Nesting} levels");
        }
    }

    public void Leave() => depth--;

    public Site SiteOf(Token token) => source.SiteAt(token.Start);

    public InputException Error(Token token, string cause) => source.ErrorAt(token.Start, cause);

    public InputException Expected(string what) =>
        Error(
            Current,
            $"expected {what}, but found {(Current.Start == limit && limit < source.Text.Length ? "the end of the line" : Current)}"
        );

    public UnsupportedException Unsupported(Token token, string feature) => new(feature, SiteOf(token));

    public UnsupportedException PointerAsValue(Token token) => Unsupported(token, $"pointers as values ({token})");

    private Token Scan(int from)
    {
        var text = source.Text;
        var start = from >= limit ? limit : trivia.Skip(from);
        if (start >= limit)
        {
            return new Token(TokenKind.End, "", limit);
        }

        var end = start;
        while (end < text.Length && IsWordPart(text[end]))
        {
            end++;
        }

        return end > start
            ? new Token(char.IsAsciiDigit(text[start]) ? TokenKind.Number : TokenKind.Word, text[start..end], start)
            : new Token(TokenKind.Symbol, text.Substring(start, SymbolLength(text.AsSpan(start))), start);
    }

    // Outside C, "||" is an empty cell of the table.
    private int SymbolLength(ReadOnlySpan<char> rest) =>
        rest switch
        {
            ['/', '\\', ..] or ['\\', '/', ..] or ['=' or '!' or '<' or '>', '=', ..] or ['=' or '<', '>', ..] => 2,
            _ when !InCCode => 1,
            ['<', '<', '=', ..] or ['>', '>', '=', ..] => 3,
            ['&' or '|' or '+' or '-' or '<' or '>', var second, ..] when second == rest[0] => 2,
            ['+' or '-' or '*' or '/' or '%' or '&' or '|' or '^', '=', ..] => 2,
            _ => 1,
        };
}
