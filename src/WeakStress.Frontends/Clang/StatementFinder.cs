using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Syntax;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang;

/// <summary>Finds the statements around a site as the user's text has them, where the use of a macro is never cut in two.</summary>
internal sealed class StatementFinder
{
    private readonly ParsedUnit unit;
    private readonly FileSpan point;
    private readonly List<FileSpan> macroUses;
    private readonly List<SourceStatement> outermostFirst = [];

    private StatementFinder(ParsedUnit unit, FileSpan point)
    {
        (this.unit, this.point) = (unit, point with { End = point.Start + 1 });
        macroUses = unit.MacroUses.FindAll(use => use.File == point.File);
    }

    public static ImmutableArray<SourceStatement> Around(ParsedUnit unit, Site site)
    {
        if (unit.Map.PointOf(site) is not { } point)
        {
            return [];
        }

        var finder = new StatementFinder(unit, point);
        finder.EnterFunctionIn(unit.Declarations);

        // Nothing can be put beside a function's body, so that alone is no answer.
        return finder.outermostFirst.Count > 1 ? [.. Enumerable.Reverse(finder.outermostFirst)] : [];
    }

    private static IEnumerable<Node> BodiesIn(Node declaration) =>
        declaration switch
        {
            { Kind: CX_DeclKind.CX_DeclKind_FunctionTemplate or CX_DeclKind.CX_DeclKind_ClassTemplate } => BodiesIn(
                declaration.Unit.NodeOf(declaration.Cursor.TemplatedDecl)!
            ),
            { Kind: CX_DeclKind.CX_DeclKind_Friend } => declaration.Unit.NodeOf(declaration.Cursor.FriendDecl)
                is { } friend
                ? BodiesIn(friend)
                : [],
            { IsRecord: true } => declaration.Members().SelectMany(BodiesIn),
            { IsFunction: true, Cursor.IsImplicit: false, Body: { Class: CX_StmtClass_CompoundStmt } body } => [body],
            _ => [],
        };

    private static Node Unlabelled(Node node) =>
        node.Class
            is CX_StmtClass_LabelStmt
                or CX_StmtClass_CaseStmt
                or CX_StmtClass_DefaultStmt
                or CX_StmtClass_AttributedStmt
            ? Unlabelled(node[^1])
            : node;

    private static ImmutableArray<Node> BodiesOf(Node node) =>
        node.Class switch
        {
            CX_StmtClass_IfStmt or CX_StmtClass_SwitchStmt => [.. BranchParts.Of(node).Bodies.OfType<Node>()],
            CX_StmtClass_WhileStmt or CX_StmtClass_DoStmt or CX_StmtClass_ForStmt or CX_StmtClass_CXXForRangeStmt =>
            [
                LoopParts.Of(node).Body!,
            ],
            _ => [],
        };

    private bool EnterFunctionIn(IEnumerable<Node> declarations) => Enter(declarations.SelectMany(BodiesIn));

    /// <summary>Starts afresh in whichever body of a function or lambda holds the point, unless a macro's own text has that body.</summary>
    private bool Enter(IEnumerable<Node> bodies)
    {
        if (bodies.FirstOrDefault(body => SpanOf(body).Holds(point) && !IsAllMacro(SpanOf(body))) is not { } found)
        {
            return false;
        }

        outermostFirst.Clear();
        Visit(found, isBody: false);
        return true;
    }

    private void Visit(Node labelled, bool isBody)
    {
        var (node, span) = (Unlabelled(labelled), StatementSpan(labelled));
        var bodies = BodiesOf(node);
        if (IsAllMacro(SpanOf(node)) || bodies.Any(body => SpanOf(body).Start == SpanOf(node).Start))
        {
            Add(span, node.Class == CX_StmtClass_ReturnStmt ? StatementRole.Return : StatementRole.Simple, isBody);
        }
        else if (node.Class == CX_StmtClass_CompoundStmt)
        {
            Add(span, StatementRole.Body, isBody: false);
            VisitBlock([.. node.Children.OfType<Node>().Where(child => StatementSpan(child).Holds(point))]);
        }
        else if (bodies.FirstOrDefault(body => StatementSpan(body).Holds(point)) is { } inner)
        {
            Add(span, StatementRole.Body, isBody, bodies);
            Visit(inner, isBody: true);
        }
        else if (
            !Enter(node.Descendants().Where(part => part.Class == CX_StmtClass_LambdaExpr).Select(lambda => lambda[^1]))
            && !(node.Class == CX_StmtClass_DeclStmt && EnterFunctionIn(node.Declared))
        )
        {
            var (role, part) = RoleIn(node);
            Add(
                span,
                role,
                isBody,
                bodies,
                part is not null && SpanOf(part).Start > SpanOf(node).Start ? SpanOf(part) : null
            );
        }
    }

    /// <summary>Several statements hold the point only where one macro expands to them all.</summary>
    private void VisitBlock(List<Node> holders)
    {
        if (holders is [var only])
        {
            Visit(only, isBody: false);
        }
        else if (holders is [var first, .., var last])
        {
            var returns = holders.Exists(holder => holder.Class == CX_StmtClass_ReturnStmt);
            Add(
                StatementSpan(first) with
                {
                    End = StatementSpan(last).End,
                },
                returns ? StatementRole.Return : StatementRole.Simple,
                isBody: false
            );
        }
    }

    private (StatementRole Role, Node? Part) RoleIn(Node node) =>
        node.Class switch
        {
            CX_StmtClass_ReturnStmt => (StatementRole.Return, node.Children.FirstOrDefault()),
            CX_StmtClass_IfStmt or CX_StmtClass_SwitchStmt => (
                StatementRole.BranchCondition,
                BranchParts.Of(node).Condition
            ),
            CX_StmtClass_CXXForRangeStmt => (StatementRole.LoopStart, null),
            CX_StmtClass_WhileStmt or CX_StmtClass_DoStmt or CX_StmtClass_ForStmt => LoopParts.Of(node) switch
            {
                var loop when Holds(loop.Condition) => (StatementRole.LoopCondition, loop.Condition),
                var loop when Holds(loop.Step) => (StatementRole.LoopStep, loop.Step),
                { Start: [var start] } when Holds(start) => (StatementRole.LoopStart, start),
                var loop => (StatementRole.LoopCondition, loop.Condition),
            },
            _ => (StatementRole.Simple, null),
        };

    private bool Holds(Node? part) => part is not null && SpanOf(part).Holds(point);

    private void Add(
        FileSpan span,
        StatementRole role,
        bool isBody,
        ImmutableArray<Node>? bodies = null,
        FileSpan? part = null
    ) =>
        outermostFirst.Add(
            new SourceStatement(RangeOf(span), role)
            {
                IsBracelessBody = isBody,
                IsInMacro = role != StatementRole.Body && macroUses.Exists(use => use.Start == point.Start),
                Part = part is { } written ? RangeOf(written) : null,
                Bodies = [.. (bodies ?? []).Select(body => RangeOf(StatementSpan(body)))],
            }
        );

    private SourceRange RangeOf(FileSpan span) =>
        new(unit.Map.SiteOf(span.File, span.Start), unit.Map.SiteOf(span.File, span.End));

    private bool IsAllMacro(FileSpan span) => macroUses.Exists(use => use.Holds(span));

    /// <summary>To the end of any macro in whose arguments the node ends.</summary>
    private FileSpan SpanOf(Node node) =>
        SourceMap.SpanOf(node.Cursor) is var span && span.File == point.File
            ? span with
            {
                End = macroUses.Where(use => use.Start < span.End).Select(use => use.End).Append(span.End).Max(),
            }
            : span;

    /// <summary>Without its labels, but with its semicolon, and with a pragma that nothing may part it from.</summary>
    private FileSpan StatementSpan(Node labelled)
    {
        var node = Unlabelled(labelled);
        var span = SpanOf(node);
        if (span.File != point.File)
        {
            return span;
        }

        var text = unit.Map.TextOf(span.File);
        if (labelled.Class == CX_StmtClass_AttributedStmt && (int)SpanOf(labelled).Start is var attribute)
        {
            var line = text[(text[..attribute].LastIndexOf((byte)'\n') + 1)..(attribute + 1)].TrimStart(" \t"u8);
            span = span with { Start = (uint)(line[0] == '#' ? attribute + 1 - line.Length : attribute) };
        }

        var isClosed =
            text[(int)span.End - 1] == ';'
            || (
                text[(int)span.End - 1] == '}'
                && !LastStatementOf(node).IsExpression
                && LastStatementOf(node).Class != CX_StmtClass_ReturnStmt
            );
        return !isClosed && SkipTrivia(text, (int)span.End) is var next && text[next..] is [(byte)';', ..]
            ? span with
            {
                End = (uint)next + 1,
            }
            : span;

        static Node LastStatementOf(Node statement) =>
            BodiesOf(statement) is [.., var last] ? LastStatementOf(Unlabelled(last)) : statement;
    }

    private static int SkipTrivia(ReadOnlySpan<byte> text, int at) =>
        text[at..] switch
        {
            [(byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n', ..] and var rest => SkipTrivia(
                text,
                text.Length - rest.TrimStart(" \t\r\n"u8).Length
            ),
            [(byte)'/', (byte)'/', .. var rest] when rest.IndexOf((byte)'\n') is >= 0 and var end => SkipTrivia(
                text,
                at + 2 + end
            ),
            [(byte)'/', (byte)'*', .. var rest] when rest.IndexOf("*/"u8) is >= 0 and var end => SkipTrivia(
                text,
                at + 4 + end
            ),
            _ => at,
        };
}
