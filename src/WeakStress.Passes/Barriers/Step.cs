using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Barriers;

/// <summary>A statement at its place in a kernel, with the threads that pass on each side of it together.</summary>
internal sealed class Step
{
    /// <param name="all">Takes the steps as <see cref="Rewriting"/> meets them: children before their parent.</param>
    private Step(Statement statement, Step? parent, List<Step> siblings, List<Step> all)
    {
        Statement = statement;
        Parent = parent;
        Siblings = siblings;
        Index = siblings.Count;
        FirstNumber = all.Count;
        Bodies = [.. statement.Bodies().Select(body => Outline(body, this, all))];
        Number = all.Count;
        Site = statement.Site ?? Bodies.SelectMany(body => body).FirstOrDefault(step => step.Site is not null)?.Site;
        all.Add(this);
    }

    public Statement Statement { get; }

    /// <summary>Its own, or else the first that is inside it.</summary>
    public Site? Site { get; }

    public Step? Parent { get; }

    /// <summary>The body that it is in.</summary>
    public List<Step> Siblings { get; }

    public int Index { get; }

    public ImmutableArray<List<Step>> Bodies { get; }

    public int Number { get; }

    /// <summary>The least number of the steps inside it, or its own.</summary>
    public int FirstNumber { get; }

    public Agreement Before { get; set; }

    public Agreement After { get; set; }

    /// <summary>Those around it, from the innermost.</summary>
    public IEnumerable<Step> Loops
    {
        get
        {
            for (var outer = Parent; outer is not null; outer = outer.Parent)
            {
                if (outer.Statement is Loop)
                {
                    yield return outer;
                }
            }
        }
    }

    public static List<Step> Outline(ImmutableArray<Statement> body, Step? parent, List<Step> all)
    {
        var steps = new List<Step>(body.Length);
        foreach (var statement in body)
        {
            steps.Add(new Step(statement, parent, steps, all));
        }

        return steps;
    }

    public Step? Neighbour(bool after) => Siblings.ElementAtOrDefault(after ? Index + 1 : Index - 1);
}
