using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>
/// Finds the statements of GLSL and HLSL in the text, since their compiler tells only lines.
/// It gives up on a function in which a directive or a macro hides where a statement ends.
/// </summary>
internal sealed partial class ShaderStatements(SourceFile file)
{
    private const int MostNesting = 200;

    private readonly string code = file.Code;

    /// <summary>The text is C++, whose expressions may hold braces.</summary>
    public bool IsCpp { get; init; }

    /// <summary>As <see cref="IKernelSource.StatementsAround"/>.</summary>
    public ImmutableArray<SourceStatement> Around(Site site)
    {
        // Of several statements on a line, fences hang on the one that synchronises.
        var line = file.NextCode(file.OffsetOf(site with { Column = 0 }));
        var point = Synchronising().Match(code, line, file.EndOfLine(line) - line) is { Success: true } call
            ? call.Index
            : Filler().Match(code, line).Length + line;
        var function = FunctionBody()
            .Matches(code)
            .Select(body => body.Index + body.Length - 1)
            .TakeWhile(open => open < point)
            .FirstOrDefault(open => Past(open) > point, -1);
        return function < 0 ? [] : Around(function, point);
    }

    /// <param name="function">The offset of the brace that opens the body in which the point lies.</param>
    public ImmutableArray<SourceStatement> Around(int function, int point)
    {
        var outermostFirst = new List<SourceStatement>();
        for (var (node, isBody) = (Parse(function, 0), false); node is not null; )
        {
            var inner = node.Inner.Find(each => each.Start <= point && point < each.End);
            var (role, part) = inner is null ? RoleIn(node, point) : (StatementRole.Body, null);
            outermostFirst.Add(
                new SourceStatement(Range(node.Start, node.End), role)
                {
                    IsBracelessBody = isBody && !node.IsBlock,
                    Part = part,
                    Bodies = node.IsBlock ? [] : [.. node.Inner.Select(body => Range(body.Start, body.End))],
                }
            );
            isBody = !node.IsBlock;
            node = inner;
        }

        return outermostFirst is [_, .., { Role: not StatementRole.Body }]
            ? [.. Enumerable.Reverse(outermostFirst)]
            : [];
    }

    private SourceRange Range(int start, int end) => new(file.SiteAt(start), file.SiteAt(end));

    private bool IsAt(int offset, char character) => offset < code.Length && code[offset] == character;

    /// <summary>Just past the bracket that closes the one at the offset, or else the end of the text.</summary>
    private int Past(int open) =>
        file.Arguments(open).Select(argument => argument.End).LastOrDefault(-1) is >= 0 and var close
        && code[close] != ','
            ? close + 1
            : code.Length;

    private (StatementRole Role, SourceRange? Part) RoleIn(Node node, int point)
    {
        if (node.Header is not var (open, end))
        {
            return (
                node.Keyword switch
                {
                    "{" => StatementRole.Body,
                    "return" => StatementRole.Return,
                    _ => StatementRole.Simple,
                },
                null
            );
        }

        // A compiler may give the keyword's column for any of the clauses.
        if (
            node.Keyword == "for"
            && (!IsCpp || point > open)
            && code.IndexOf(';', open, end - open) is >= 0 and var first
            && code.LastIndexOf(';', end - 1) is var second
        )
        {
            return point <= first ? (StatementRole.LoopStart, Clause(open, first))
                : point <= second ? (StatementRole.LoopCondition, Clause(first, second))
                : (StatementRole.LoopStep, Clause(second, end - 1));
        }

        return (
            node.Keyword is "if" or "switch" ? StatementRole.BranchCondition : StatementRole.LoopCondition,
            Clause(open, end - 1)
        );

        SourceRange Clause(int before, int after) => Range(file.NextCode(before + 1), after);
    }

    private Node? Parse(int offset, int depth)
    {
        var start = file.NextCode(offset);
        start += IsCpp ? Pragmas().Match(code, start).Length : 0;
        var head = Head().Match(code, start);
        var (keyword, next) = (head.Groups["keyword"].Value, file.NextCode(start + head.Length));
        switch (keyword)
        {
            case var _ when depth > MostNesting:
            case "else":
                return null;
            case "{":
                return Block(start, next, depth);
            case "do":
                return
                    Parse(next, depth + 1) is { } repeated
                    && Head().Match(code, file.NextCode(repeated.End)) is { Value: "while" } loop
                    && Header(loop.Index + loop.Length) is var (_, last) and var condition
                    && EndOfSimple(last) is { } semicolon
                    ? new Node(keyword, start, semicolon, [repeated], condition)
                    : null;
            case "if" or "switch" or "while" or "for":
                if (Header(next) is not { } header || Parse(header.End, depth + 1) is not { } body)
                {
                    return null;
                }

                return keyword != "if" || Head().Match(code, file.NextCode(body.End)) is not { Value: "else" } other
                        ? new Node(keyword, start, body.End, [body], header)
                    : Parse(other.Index + other.Length, depth + 1) is { } arm
                        ? new Node(keyword, start, arm.End, [body, arm], header)
                    : null;
            default:
                return EndOfSimple(start) is { } end ? new Node(keyword, start, end, []) : null;
        }
    }

    private Node? Block(int start, int next, int depth)
    {
        var statements = new List<Node>();
        while (!IsAt(next += Between().Match(code, next).Length, '}'))
        {
            if (Parse(next, depth + 1) is not { } statement)
            {
                return null;
            }

            statements.Add(statement);
            next = statement.End;
        }

        return new Node("{", start, next + 1, statements);
    }

    private (int Open, int End)? Header(int offset) =>
        file.NextCode(offset) is var open
        && IsAt(open, '(')
        && Past(open) is var end
        && !code.AsSpan(open..end).Contains('#')
            ? (open, end)
            : null;

    private int? EndOfSimple(int offset)
    {
        // A macro that stands for a loop's header ends with its body.
        if (IsCpp && MacroWithBody().Match(code, offset) is { Success: true } macro)
        {
            return Past(macro.Index + macro.Length - 1);
        }

        while (
            offset < code.Length
            && code[offset] is not (';' or '#' or '}')
            && (code[offset] != '{' || IsCpp || code[file.EndOfCodeBefore(offset) - 1] == '=')
        )
        {
            offset = code[offset] is '(' or '{' ? Past(offset) : offset + 1;
        }

        return IsAt(offset, ';') ? offset + 1 : null;
    }

    [GeneratedRegex(@"\b(?:atomic|Interlocked|\w*[Bb]arrier)\w*\s*\(")]
    private static partial Regex Synchronising();

    [GeneratedRegex(@"\G(?:[\s{}]|else\b|do\b|case\b[^:;]*:|default\s*:)*")]
    private static partial Regex Filler();

    [GeneratedRegex(@"\)\s*(?::\s*\w+\s*)?\{")]
    private static partial Regex FunctionBody();

    [GeneratedRegex(@"\G(?:#\s*pragma\b[^\r\n]*\s*)*")]
    private static partial Regex Pragmas();

    [GeneratedRegex(@"\G\w+\s*\((?>[^()]+|(?<open>\()|(?<-open>\)))*\)\s*\{")]
    private static partial Regex MacroWithBody();

    // With the attributes and pragmas that must stay on a loop.
    [GeneratedRegex(
        @"\G(?:\[\[?\s*\w[^\]]*\]+\s*|[A-Z_]\w*(?:\([^()]*\))?\s+(?=for\b))*(?<keyword>\{|(?:if|else|switch|while|for|do|return)\b)?(?:(?<=if)\s+constexpr\b)?"
    )]
    private static partial Regex Head();

    [GeneratedRegex(@"\G(?:\s|#(?>\\\r?\n|[^\r\n])*|case\b(?:[^:;]|::)*:|\w+\s*:(?!:))*")]
    private static partial Regex Between();

    /// <param name="Inner">A block's statements, or the bodies of a branch or a loop.</param>
    /// <param name="Header">With its parentheses.</param>
    private sealed record Node(string Keyword, int Start, int End, List<Node> Inner, (int Open, int End)? Header = null)
    {
        public bool IsBlock => Keyword == "{";
    }
}
