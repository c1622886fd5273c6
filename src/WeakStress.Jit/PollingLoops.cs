using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Tells the loops that may be waiting for another thread from those that end, or do not, whatever others do.</summary>
internal sealed class PollingLoops(Func<Statement, bool> readsOthers)
{
    // What other threads can influence during the loop: values, and how far the code under a label runs.
    private readonly HashSet<Variable> variables = [];
    private readonly HashSet<Label> labels = [];
    private readonly HashSet<Label> inner = [];
    private bool privateMemory;
    private bool changed;
    private bool polls;

    /// <summary>The labels of the loops whose end depends on something that they read from other threads.</summary>
    /// <param name="readsOthers">Which reads count; by default all.</param>
    public static HashSet<Label> Of(Kernel kernel, Func<Statement, bool>? readsOthers = null) =>
        [
            .. kernel
                .AllStatements()
                .OfType<Loop>()
                .Where(loop => Polls(loop, readsOthers ?? (_ => true)))
                .Select(loop => loop.Label),
        ];

    private static bool Polls(Loop loop, Func<Statement, bool> readsOthers)
    {
        var analysis = new PollingLoops(readsOthers);
        do
        {
            analysis.changed = false;
            analysis.Visit(loop.Body, influenced: false);
        } while (analysis.changed && !analysis.polls);
        return analysis.polls;
    }

    private void Visit(ImmutableArray<Statement> body, bool influenced)
    {
        foreach (var statement in body)
        {
            var depends = influenced || (variables.Count > 0 && statement.ReadVariables().Any(variables.Contains));
            switch (statement)
            {
                case If branch:
                    Visit(branch.Then, depends);
                    Visit(branch.Else, depends);
                    break;
                case Loop loop:
                    Visit(loop.Label, loop.Body, depends);
                    break;
                case Region region:
                    Visit(region.Label, region.Body, depends);
                    break;
                case Break jump when depends:
                    Jump(jump.Label);
                    break;
                case Continue jump when depends:
                    Jump(jump.Label);
                    break;
                case Return when depends:
                    polls = true;
                    break;
                case Store { Access.Space: Space.Private } when depends && !privateMemory:
                    changed = privateMemory = true;
                    break;
                case Assign
                or Load { Access.Space: Space.Private } when !depends && (statement is Assign || !privateMemory):
                case not (Assign or Load { Access.Space: Space.Private }) when !depends && !readsOthers(statement):
                    break;
                default:
                    changed |= statement.AssignedVariable() is { } target && variables.Add(target);
                    break;
            }
        }
    }

    private void Visit(Label label, ImmutableArray<Statement> body, bool influenced)
    {
        inner.Add(label);
        Visit(body, influenced || labels.Contains(label));
    }

    private void Jump(Label label)
    {
        polls |= !inner.Contains(label);
        changed |= labels.Add(label);
    }
}
