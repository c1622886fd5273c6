using WeakStress.Base;
using WeakStress.Litmus.Reading.Parsing;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>A line of a format in which line ends matter, without its comment.</summary>
internal sealed record Line(SourceText Source, int Start, int End)
{
    public Token First => field ??= Scan().Current;

    public string Text => Source.Text[Start..End];

    /// <summary>Those that are not blank.</summary>
    public static List<Line> Split(SourceText source, int from = 0)
    {
        var lines = new List<Line>();
        var trivia = new Trivia(source);
        for (var start = from; start < source.Text.Length; start = trivia.LineEnd(start) + 1)
        {
            var text = source.Text.AsSpan(start, trivia.LineEnd(start) - start);
            var comment = text.IndexOf("//");
            var code = comment < 0 ? text : text[..comment];
            if (!code.IsWhiteSpace())
            {
                lines.Add(new Line(source, start, start + code.TrimEnd().Length));
            }
        }

        return lines;
    }

    public static void RequireEnd(Scanner tokens)
    {
        if (tokens.Current.Kind != TokenKind.End)
        {
            throw tokens.Expected("the end of the line");
        }
    }

    /// <summary>Symbols are cut as in C, where "#" starts no comment and "&amp;&amp;" is one token.</summary>
    public Scanner Scan() => new(Source, Start, End, inCCode: true);

    public IEnumerable<int> Numbers()
    {
        for (var tokens = Scan(); tokens.Current.Kind != TokenKind.End; )
        {
            if (tokens.Current.IsNumber)
            {
                yield return tokens.Integer();
            }
            else
            {
                tokens.Take();
            }
        }
    }
}
