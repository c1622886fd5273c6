using WeakStress.Litmus.Reading.Parsing;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>The dotted words after a mnemonic. An instruction takes those that it knows, and any left over is an error.</summary>
internal sealed class Qualifiers
{
    private const int Limit = 16;

    private readonly Scanner tokens;
    private readonly List<Token> words = [];

    public Qualifiers(Scanner tokens, Token mnemonic)
    {
        this.tokens = tokens;
        Mnemonic = mnemonic;
        while (words.Count < Limit && tokens.Accept("."))
        {
            words.Add(tokens.Word("a qualifier"));
        }

        WereNone = words.Count == 0;
    }

    /// <summary>For a dialect in which the first word is no different from the others.</summary>
    public static Qualifiers WithMnemonic(Scanner tokens, Token mnemonic)
    {
        var qualifiers = new Qualifiers(tokens, mnemonic);
        qualifiers.words.Insert(0, mnemonic);
        return qualifiers;
    }

    public Token Mnemonic { get; }

    public bool WereNone { get; }

    /// <summary>Removes and gives the one of these words that is present, if any is.</summary>
    public Token? Take(params ReadOnlySpan<string> choices)
    {
        Token? found = null;
        for (var index = 0; index < words.Count; index++)
        {
            if (choices.Contains(words[index].Text))
            {
                found =
                    found is null || found.Text == words[index].Text
                        ? words[index]
                        : throw tokens.Error(words[index], $"{Mnemonic} cannot be both {found} and {words[index]}");
                words.RemoveAt(index--);
            }
        }

        return found;
    }

    public bool Has(string word) => Take(word) is not null;

    /// <summary>The error for a qualifier that must be there. A misspelt one is the likeliest cause, so it is named.</summary>
    public Exception Missing(string what) =>
        words.Count == 0
            ? tokens.Error(Mnemonic, $"this {Mnemonic} needs {what}")
            : tokens.Error(words[0], $"this {Mnemonic} needs {what}, but has {words[0]}");

    public void RequireNoMore()
    {
        if (words.Count > 0)
        {
            throw tokens.Error(words[0], $"this {Mnemonic} cannot have the qualifier {words[0]}");
        }
    }
}
