using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>Tells signals from data by following each value to its uses, without regard to the order of statements.</summary>
internal sealed class ValueUses
{
    private readonly Variable privateMemory = new(ScalarType.I32, "private");
    private readonly Dictionary<Variable, List<Variable>> sources = [];
    private readonly Dictionary<Variable, ValueUse> uses = [];
    private readonly List<(Variable Variable, ValueUse Use)> sinks = [];

    public ValueUses(Kernel kernel)
    {
        Visit(kernel.Body, inLoop: false);
        foreach (var (sink, use) in sinks.OrderByDescending(sink => sink.Use))
        {
            var pending = new Stack<Variable>([sink]);
            while (pending.TryPop(out var variable))
            {
                if (uses.TryAdd(variable, use))
                {
                    sources.GetValueOrDefault(variable)?.ForEach(pending.Push);
                }
            }
        }
    }

    public ValueUse Of(MemoryStatement access) =>
        access.AssignedVariable() is { } target ? uses.GetValueOrDefault(target) : ValueUse.Dropped;

    /// <returns>Whether the statements hold a fence, or a jump in a loop.</returns>
    private bool Visit(ImmutableArray<Statement> body, bool inLoop)
    {
        var waits = false;
        foreach (var statement in body)
        {
            waits |= statement switch
            {
                If branch => VisitBranch(branch, inLoop),
                Loop loop => Visit(loop.Body, inLoop: true) & false,
                Region region => Visit(region.Body, inLoop),
                Break or Return => inLoop,
                Continue or Fence => true,
                _ => Follow(statement),
            };
        }

        return waits;
    }

    private bool VisitBranch(If branch, bool inLoop)
    {
        var waits = Visit(branch.Then, inLoop) | Visit(branch.Else, inLoop);
        var asserts = branch.Then.Concat(branch.Else).Any(statement => statement is Fail);
        Sink(
            branch,
            asserts ? ValueUse.Data
                : waits ? ValueUse.Waits
                : ValueUse.Decides
        );

        // A flag that a branch sets stands for the branch's condition, as in "a && b".
        foreach (var assign in branch.Then.Concat(branch.Else).OfType<Assign>().Where(_ => !asserts))
        {
            Flow(branch, assign.Target);
        }

        return waits;
    }

    private bool Follow(Statement statement)
    {
        switch (statement)
        {
            case Store { Access.Space: Space.Private }:
                Flow(statement, privateMemory);
                break;
            case Load { Access.Space: Space.Private } load:
                Sink(load, ValueUse.Data);
                SourcesOf(load.Target).Add(privateMemory);
                break;
            case Assign or WarpStatement when statement.AssignedVariable() is { } target:
                Flow(statement, target);
                break;
            default:
                Sink(statement, ValueUse.Data);
                break;
        }

        return false;
    }

    private List<Variable> SourcesOf(Variable variable) =>
        sources.TryGetValue(variable, out var found) ? found : sources[variable] = [];

    private void Flow(Statement from, Variable to) => SourcesOf(to).AddRange(from.ReadVariables());

    private void Sink(Statement statement, ValueUse use) =>
        sinks.AddRange(statement.ReadVariables().Select(variable => (variable, use)));
}
