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
        var sources = new ValueSources();
        var needed = new List<Variable>();
        foreach (var statement in body.Descendants())
        {
            if (statement is Assign assign)
            {
                sources.Add(assign.Target, assign);
            }
            else
            {
                statement.AddLeaves(needed);
            }
        }

        var live = new HashSet<Variable>();
        sources.Trace(needed, live.Add);
        return live;
    }
}
