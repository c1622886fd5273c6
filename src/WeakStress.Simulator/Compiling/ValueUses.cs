using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>Tells signals from data by following each value to its uses, without regard to the order of statements.</summary>
internal sealed class ValueUses
{
    private readonly Variable privateMemory = new(ScalarType.I32, "private");
    private readonly ValueSources sources = new();
    private readonly Dictionary<Variable, ValueUse> uses = [];
    private readonly Dictionary<ValueUse, List<Variable>> sinks = [];

    public ValueUses(Kernel kernel)
    {
        Visit(kernel.Body, inLoop: false);
        foreach (var use in sinks.Keys.OrderDescending())
        {
            sources.Trace(sinks[use], variable => uses.TryAdd(variable, use));
        }

        // The value that shares a whole vector with a flag is part of the signal.
        var wholeLoads = kernel.AllStatements().OfType<Load>().Where(load => load.Access.Vector is { IsWhole: true });
        foreach (
            var vector in wholeLoads
                .GroupBy(load => load.Site)
                .Where(vector => vector.Any(load => Of(load) == ValueUse.Waits))
        )
        {
            foreach (var load in vector)
            {
                uses[load.Target] = ValueUse.Waits;
            }
        }
    }

    public ValueUse Of(MemoryStatement access) =>
        access.AssignedVariable() is { } target ? uses.GetValueOrDefault(target) : ValueUse.Dropped;

    private static bool IsFail(Statement statement) => statement is Fail;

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
        var asserts = branch.Then.Any(IsFail) || branch.Else.Any(IsFail);
        Sink(
            branch,
            asserts ? ValueUse.Data
                : waits ? ValueUse.Waits
                : ValueUse.Decides
        );

        // A flag that a branch sets stands for the branch's condition, as in "a && b".
        if (!asserts)
        {
            FlowToFlags(branch, branch.Then);
            FlowToFlags(branch, branch.Else);
        }

        return waits;
    }

    private bool Follow(Statement statement)
    {
        switch (statement)
        {
            case Store { Access.Space: Space.Private }:
                sources.Add(privateMemory, statement);
                break;
            case Load { Access.Space: Space.Private } load:
                Sink(load, ValueUse.Data);
                sources.Add(load.Target, privateMemory);
                break;
            case Assign or WarpStatement when statement.AssignedVariable() is { } target:
                sources.Add(target, statement);
                break;
            default:
                Sink(statement, ValueUse.Data);
                break;
        }

        return false;
    }

    private void FlowToFlags(If branch, ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            if (statement is Assign assign)
            {
                sources.Add(assign.Target, branch);
            }
        }
    }

    private void Sink(Statement statement, ValueUse use) =>
        statement.AddLeaves(sinks.TryGetValue(use, out var found) ? found : sinks[use] = []);
}
