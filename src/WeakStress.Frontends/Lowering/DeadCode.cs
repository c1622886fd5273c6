using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Drops assignments that nothing observes. Every access stays, since even an unused load can race.</summary>
internal static class DeadCode
{
    public static ImmutableArray<Statement> Remove(ImmutableArray<Statement> body)
    {
        var live = LiveVariables(body);
        return body.Rewrite(statement =>
            statement switch
            {
                Assign assign when !live.Contains(assign.Target) => [],
                If { Then: [], Else: [] } => [],
                If { Then: [] } branch =>
                [
                    branch with
                    {
                        Condition = Folding.Step(!branch.Condition),
                        Then = branch.Else,
                        Else = [],
                    },
                ],
                _ => [statement],
            }
        );
    }

    /// <summary>The variables whose values may reach anything but an assignment.</summary>
    public static HashSet<Variable> LiveVariables(ImmutableArray<Statement> body)
    {
        var statements = body.Descendants().ToList();
        var sources = statements.OfType<Assign>().ToLookup(assign => assign.Target, assign => assign.Value);
        var pending = new Stack<Expr>(
            statements.Where(statement => statement is not Assign).SelectMany(Traversal.Operands)
        );
        var live = new HashSet<Variable>();
        while (pending.TryPop(out var expr))
        {
            foreach (var next in expr is Variable variable && live.Add(variable) ? sources[variable] : expr.Operands())
            {
                pending.Push(next);
            }
        }

        return live;
    }
}
