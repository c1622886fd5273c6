using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Carries constants and copies forward in one pass, and drops the branches and jumps that this makes needless.</summary>
internal sealed class Propagation
{
    private readonly Dictionary<Variable, Fact> facts = [];
    private readonly Dictionary<Variable, int> versions = [];
    private readonly Dictionary<Label, int> breaks = [];
    private readonly List<Variable> assigned = [];
    private readonly Func<Expr, Expr> substitute;

    private Propagation()
    {
        Func<Expr, Expr> step = expr => expr is Variable variable ? ValueOf(variable) : Folding.Step(expr);
        substitute = operand => operand.Rewrite(step);
    }

    public static ImmutableArray<Statement> Apply(ImmutableArray<Statement> body) => new Propagation().Branch(body);

    private static bool Jumps(Statement? statement) => statement is Break or Continue or Return;

    private Expr ValueOf(Variable variable) =>
        facts.TryGetValue(variable, out var fact)
        && (fact.Value is not Variable source || versions.GetValueOrDefault(source) == fact.Version)
            ? fact.Value
            : variable;

    private void Forget(Variable variable)
    {
        facts.Remove(variable);
        versions[variable] = versions.GetValueOrDefault(variable) + 1;
    }

    private void ForgetSince(int start)
    {
        for (var index = start; index < assigned.Count; index++)
        {
            Forget(assigned[index]);
        }
    }

    /// <summary>A body that may not run, or not to its end, so that nothing learnt in it holds afterwards.</summary>
    private ImmutableArray<Statement> Branch(ImmutableArray<Statement> body)
    {
        if (body.IsEmpty)
        {
            return body;
        }

        var (start, result) = (assigned.Count, new List<Statement>(body.Length));
        Visit(body, result);
        ForgetSince(start);
        return [.. result];
    }

    private void Visit(ImmutableArray<Statement> body, List<Statement> result)
    {
        foreach (var statement in body)
        {
            if (result.Count > 0 && Jumps(result[^1]))
            {
                return;
            }

            Visit(statement.WithOperands(substitute), result);
        }
    }

    private void Visit(Statement statement, List<Statement> result)
    {
        switch (statement)
        {
            case If { Condition: Constant known } branch:
                Visit(known.Bits != 0 ? branch.Then : branch.Else, result);
                return;
            case If branch:
                result.Add(branch with { Then = Branch(branch.Then), Else = Branch(branch.Else) });
                return;
            case Loop loop:
                VisitLoop(loop, result);
                return;
            case Region region:
                VisitRegion(region, result);
                return;
            case Break jump:
                breaks[jump.Label] = breaks.GetValueOrDefault(jump.Label) + 1;
                break;
            case Assign assign when ReferenceEquals(assign.Target, assign.Value):
                return;
        }

        if (statement.AssignedVariable() is { } target)
        {
            Forget(target);
            assigned.Add(target);
            if (statement is Assign { Value: Constant or StorageAddress or Builtin or Variable } copy)
            {
                facts[target] = new Fact(
                    copy.Value,
                    copy.Value is Variable source ? versions.GetValueOrDefault(source) : 0
                );
            }
        }

        result.Add(statement);
    }

    private void VisitLoop(Loop loop, List<Statement> result)
    {
        foreach (var inner in loop.Body.Descendants())
        {
            if (inner.AssignedVariable() is { } changing)
            {
                Forget(changing);
            }
        }

        // The "do { ... } while (0)" of macros is no loop, and must not look like one to loop fuel or to the simulator.
        var body = Branch(loop.Body);
        var runsOnce =
            body is [.., Break or Return]
            && !body.Descendants().Any(inner => inner is Continue jump && jump.Label == loop.Label);
        if (runsOnce)
        {
            AddRegion(new Region(loop.Label, body) { Site = loop.Site }, result);
        }
        else
        {
            result.Add(loop with { Body = body });
        }
    }

    private void VisitRegion(Region region, List<Statement> result)
    {
        var (start, body) = (assigned.Count, new List<Statement>());
        Visit(region.Body, body);
        if (breaks.GetValueOrDefault(region.Label) > (body is [.., Break last] && last.Label == region.Label ? 1 : 0))
        {
            ForgetSince(start);
        }

        AddRegion(region with { Body = [.. body] }, result);
    }

    /// <summary>Adds the region, or only its body where nothing leaves it early.</summary>
    private void AddRegion(Region region, List<Statement> result)
    {
        var body = WithoutFinalBreak(region.Body, region.Label);
        result.AddRange(breaks.Remove(region.Label, out var left) && left > 0 ? [region with { Body = body }] : body);
    }

    private ImmutableArray<Statement> WithoutFinalBreak(ImmutableArray<Statement> body, Label label)
    {
        switch (body)
        {
            case [.., Break jump] when jump.Label == label:
                breaks[label]--;
                return body.RemoveAt(body.Length - 1);
            case [.., If branch]:
                return body.SetItem(
                    body.Length - 1,
                    branch with
                    {
                        Then = WithoutFinalBreak(branch.Then, label),
                        Else = WithoutFinalBreak(branch.Else, label),
                    }
                );
            default:
                return body;
        }
    }

    /// <param name="Version">Where the value is a variable, which of its assignments is meant.</param>
    private readonly record struct Fact(Expr Value, int Version);
}
