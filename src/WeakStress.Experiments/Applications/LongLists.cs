using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>
/// Cuts the long lists of a TOML text into pieces that are parsed one by one, since a syntax tree takes
/// hundreds of bytes for each byte of a list.
/// </summary>
internal sealed partial class LongLists
{
    private const int PieceLength = 2048;
    private const int DeepestValue = 32;

    private readonly SourceText source;

    /// <summary>For each opening bracket, where each of its pieces ends. The last is its closing bracket.</summary>
    private readonly SortedList<int, List<int>> ends = [];

    /// <exception cref="InputException">Values are nested too deeply.</exception>
    public LongLists(SourceText source)
    {
        this.source = source;
        var open = new Stack<(int Start, List<int> Ends)>();
        foreach (var match in Mark().EnumerateMatches(source.Text))
        {
            var mark = source.Text[match.Index];
            if (mark is '[' or '{')
            {
                open.Push((match.Index, []));
            }
            else if (mark is ']' or '}' && open.TryPop(out var closed))
            {
                Close(closed.Start, closed.Ends, match.Index);
            }
            else if (
                mark == ','
                && open.TryPeek(out var inner)
                && match.Index - inner.Ends.LastOrDefault(inner.Start) > PieceLength
            )
            {
                inner.Ends.Add(match.Index + 1);
            }

            if (open.Count > DeepestValue)
            {
                throw source.ErrorAt(match.Index, $"lists and tables may be nested at most {DeepestValue} deep");
            }
        }

        while (open.TryPop(out var unclosed))
        {
            Close(unclosed.Start, unclosed.Ends, source.Text.Length);
        }
    }

    /// <summary>The document, with its long lists empty.</summary>
    public Piece Outline => Cut(0, source.Text.Length, "", "");

    /// <returns>Documents of one short list each, or null unless a long list opens here.</returns>
    public IEnumerable<Piece>? PiecesOf(int bracket) =>
        ends.GetValueOrDefault(bracket) is { } own
            ? own.Prepend(bracket + 1).Zip(own, (start, end) => Cut(start, end, "list = [", "]"))
            : null;

    [GeneratedRegex(
        """"
            [][{},]|#.*|"""(?>[^"\\]+|\\[\s\S]|"(?!""))*"{0,5}|'''[\s\S]*?(?:'{3,5}|\z)|"(?>[^"\\\n]+|\\.)*"?|'[^'\n]*'?
            """"
    )]
    private static partial Regex Mark();

    private void Close(int start, List<int> cuts, int end)
    {
        if (cuts.Count > 0 && source.Text[start] == '[')
        {
            ends[start] = [.. cuts, end];
        }
    }

    private Piece Cut(int start, int end, string before, string after)
    {
        var text = new StringBuilder(before);
        List<(int InPiece, int InSource)> stretches = [(0, start - before.Length)];
        foreach (var (bracket, own) in ends)
        {
            if (bracket >= start && bracket < end)
            {
                text.Append(source.Text, start, bracket + 1 - start);
                start = own[^1];
                stretches.Add((text.Length, start));
            }
        }

        return new Piece(text.Append(source.Text, start, end - start).Append(after).ToString(), stretches);
    }

    internal sealed record Piece(string Text, List<(int InPiece, int InSource)> Stretches)
    {
        public int SourceOffsetOf(int offset)
        {
            var stretch = Stretches.FindLast(stretch => stretch.InPiece <= offset);
            return Math.Max(0, stretch.InSource + offset - stretch.InPiece);
        }
    }
}
