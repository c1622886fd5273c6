using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>The parts of an if or a switch.</summary>
/// <param name="Preamble">The statement before the condition, and the variable that the condition declares.</param>
internal sealed record BranchParts(ImmutableArray<Node?> Preamble, Node Condition, ImmutableArray<Node?> Bodies)
{
    public static BranchParts Of(Node node)
    {
        var condition = (node.Cursor.HasInitStorage ? 1 : 0) + (node.Cursor.HasVarStorage ? 1 : 0);
        return new BranchParts(node.Children[..condition], node[condition], node.Children[(condition + 1)..]);
    }
}

/// <summary>The parts of any of the four kinds of loop.</summary>
internal sealed record LoopParts(
    ImmutableArray<Node?> Start,
    Node? ConditionVariable,
    Node? Condition,
    Node? Step,
    Node? Body
)
{
    public bool ChecksFirst { get; init; } = true;

    /// <summary>The declaration of a range-for's variable.</summary>
    public Node? Item { get; init; }

    public static LoopParts Of(Node node) =>
        (node.Class, node.Children) switch
        {
            (CX_StmtClass_DoStmt, [var body, var condition]) => new([], null, condition, null, body)
            {
                ChecksFirst = false,
            },
            (CX_StmtClass_ForStmt, [var start, var variable, var condition, var step, var body]) => new(
                [start],
                variable,
                condition,
                step,
                body
            ),
            (CX_StmtClass_CXXForRangeStmt, [.. var start, var condition, var step, var item, var body]) => new(
                start,
                null,
                condition,
                step,
                body
            )
            {
                Item = item,
            },
            (_, var parts) => new([], parts.Length > 2 ? parts[0] : null, parts[^2], null, parts[^1]),
        };
}
