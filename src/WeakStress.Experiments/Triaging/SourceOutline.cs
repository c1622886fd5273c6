using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Triaging;

/// <summary>A place in a source, told without line numbers, white space or comments.</summary>
/// <param name="Function">With its namespaces and classes. Empty outside any.</param>
/// <param name="Offset">Within the statement.</param>
/// <param name="Repeat">How many statements of the same text come before it in functions of that name.</param>
internal sealed record Anchor(string Function, string Statement, int Offset, int Repeat);

/// <summary>
/// The functions and statements of a source, by its punctuation alone. A program's line information names no functions,
/// and its compiler's flags are not at hand, so the text cannot be parsed.
/// </summary>
internal sealed partial class SourceOutline
{
    private readonly string code;
    private readonly List<int> lineStarts = [0];
    private readonly List<Piece> pieces = [];

    public SourceOutline(SourceText source)
    {
        var extension = Path.GetExtension(source.Path);
        var isByLine = extension is ".toml" or ".py";
        code = (isByLine ? HashComment() : Comment()).Replace(source.Text, Blanked);
        lineStarts.AddRange(LineEnd().Matches(code).Select(end => end.Index + 1));
        if (isByLine)
        {
            SplitIntoLines();
        }
        else
        {
            SplitIntoStatements();
        }
    }

    /// <returns>Null where the file has no code there.</returns>
    public Anchor? AnchorAt(int line, int column)
    {
        if (line < 1 || line > lineStarts.Count)
        {
            return null;
        }

        var lineEnd = line < lineStarts.Count ? lineStarts[line] : code.Length;
        var offset = (int)Math.Min(lineStarts[line - 1] + Math.Max(column - 1L, 0), lineEnd);
        while (offset < lineEnd && char.IsWhiteSpace(code[offset]))
        {
            offset++;
        }

        if (offset == lineEnd || pieces.Find(piece => piece.Start <= offset && offset < piece.End) is not { } found)
        {
            return null;
        }

        var repeat = pieces.Count(piece =>
            piece.Start < found.Start && piece.Function == found.Function && piece.Text == found.Text
        );
        return new Anchor(found.Function, found.Text, Squeezed(found.Start, offset).Length, repeat);
    }

    private static string Blanked(Match match) =>
        match.Groups["literal"].Success
            ? string.Concat(
                match.Value.Select(letter => "{}();#".Contains(letter, StringComparison.Ordinal) ? '_' : letter)
            )
            : string.Concat(match.Value.Select(letter => letter == '\n' ? '\n' : ' '));

    /// <param name="head">What stands before an opening brace, outside any function.</param>
    private static Block Open(string head, Block outer)
    {
        head = TemplateHead().Replace(head, " ");
        var calls = NameBeforeParentheses()
            .Matches(head)
            .Select(call => string.Concat(call.Groups["name"].Value.Where(letter => !char.IsWhiteSpace(letter))))
            .Where(name => !Attribute().IsMatch(name))
            .ToList();
        var container = Container().Match(head);

        // A name in capitals is a macro, unless there is no other.
        var function = calls.Find(name => name.Any(char.IsLower)) ?? (container.Success ? null : calls.LastOrDefault());
        var own = function ?? container.Groups["name"].Value;
        var path = string.Join("::", new[] { outer.Name, own }.Where(part => part.Length > 0));
        return new Block(path, IsFunction: function is not null);
    }

    [GeneratedRegex(
        """(?<literal>"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\\n]){1,4}')|//[^\n]*|/\*[\s\S]*?(?:\*/|\z)"""
    )]
    private static partial Regex Comment();

    [GeneratedRegex("""(?<literal>"(?:\\.|[^"\\\n])*"|'[^'\n]*')|#[^\n]*""")]
    private static partial Regex HashComment();

    [GeneratedRegex("\n")]
    private static partial Regex LineEnd();

    // PTX's .loc and .file hold line numbers, and end without a semicolon.
    [GeneratedRegex(
        @"^[ \t]*(?:#[ \t]*(?<directive>\w*)|\.(?<directive>loc|file)\b)(?:\\\n|[^\n])*|[{};]",
        RegexOptions.Multiline
    )]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"\btemplate\s*<(?>[^<>]+|<(?<open>)|>(?<-open>))*>")]
    private static partial Regex TemplateHead();

    [GeneratedRegex(
        @"(?<![\w$])(?<name>(?:\w+::)*(?:operator\s*(?:\(\s*\)|[^\s(]+)|~?[\w$]+))\s*(?:<[^()]*>\s*)?\((?>[^()]+|\((?<open>)|\)(?<-open>))*\)"
    )]
    private static partial Regex NameBeforeParentheses();

    [GeneratedRegex(
        @"^(?:__\w+__|__attribute|__declspec|alignas|decltype|noexcept|requires|sizeof|layout|numthreads|func|_Pragma)$"
    )]
    private static partial Regex Attribute();

    [GeneratedRegex(@"\b(?:namespace|struct|class|union)\s+(?:\w+\s*\([^()]*\)\s*)*(?<name>\w+(?:::\w+)*)")]
    private static partial Regex Container();

    private void SplitIntoLines()
    {
        foreach (var (index, start) in lineStarts.Index())
        {
            Add(start, index + 1 < lineStarts.Count ? lineStarts[index + 1] : code.Length, "");
        }
    }

    private void SplitIntoStatements()
    {
        var blocks = ImmutableStack.Create(new Block("", IsFunction: false));
        var beforeConditions = new Stack<ImmutableStack<Block>>();
        var start = 0;
        foreach (Match mark in Punctuation().Matches(code))
        {
            var end = mark.Index + mark.Length;
            var block = blocks.Peek();
            var directive = mark.Groups["directive"];
            if (directive.Success)
            {
                Add(mark.Index, end, block.Name);
            }

            // Each arm of a conditional may open the same brace.
            switch (directive.Success ? directive.Value : mark.Value)
            {
                case "if" or "ifdef" or "ifndef":
                    beforeConditions.Push(blocks);
                    break;
                case "else" or "elif" when beforeConditions.Count > 0:
                    blocks = beforeConditions.Peek();
                    break;
                case "endif":
                    beforeConditions.TryPop(out _);
                    break;
                case "{":
                    block = block.IsFunction ? block : Open(WithoutDirectives(start, mark.Index), block);
                    blocks = blocks.Push(block);
                    break;
                case "}" when !blocks.Pop().IsEmpty:
                    blocks = blocks.Pop();
                    break;
            }

            if (!directive.Success)
            {
                Add(start, end, block.Name);
                start = end;
            }
        }

        Add(start, code.Length, "");
    }

    private void Add(int start, int end, string function) =>
        pieces.Add(new Piece(start, end, function, Squeezed(start, end)));

    private string WithoutDirectives(int start, int end) =>
        Punctuation().Replace(code[start..end], mark => mark.Groups["directive"].Success ? "" : mark.Value);

    private string Squeezed(int start, int end)
    {
        var isDirective = code.AsSpan(start, end - start).TrimStart(" \t") is ['#', ..];
        var text = isDirective ? code[start..end] : WithoutDirectives(start, end);
        return string.Concat(text.Where(letter => !char.IsWhiteSpace(letter)));
    }

    private sealed record Block(string Name, bool IsFunction);

    private sealed record Piece(int Start, int End, string Function, string Text);
}
