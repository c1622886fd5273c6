namespace WeakStress.Litmus.Reading.Parsing;

internal enum TokenKind
{
    End,
    Word,
    Number,
    Symbol,
}

internal sealed record Token(TokenKind Kind, string Text, int Start)
{
    public int End => Start + Text.Length;

    public bool IsWord => Kind == TokenKind.Word;

    public bool IsNumber => Kind == TokenKind.Number;

    /// <summary>Whether this is the letter followed by digits alone, as in P0 and r12.</summary>
    public bool IsNumbered(char letter) => IsNumbered(Text, letter);

    public static bool IsNumbered(string name, char letter)
    {
        var numbered = name.Length > 1 && name[0] == letter;
        for (var at = 1; numbered && at < name.Length; at++)
        {
            numbered = char.IsAsciiDigit(name[at]);
        }

        return numbered;
    }

    /// <summary>As an error message quotes it.</summary>
    public override string ToString() => Kind == TokenKind.End ? "the end of the file" : Quote(Text);

    public static string Quote(string text) =>
        text switch
        {
            [var only] when only is < ' ' or > '~' => $"the character U+{(int)only:X4}",
            { Length: > 60 } => $"'{text[..60]}...'",
            _ => $"'{text}'",
        };
}
