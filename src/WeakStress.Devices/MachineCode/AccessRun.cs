using WeakStress.Ir;

namespace WeakStress.Devices.MachineCode;

/// <param name="MayWait">The test itself holds it back after the access before it: by an order, a fence or a value that it needs.</param>
internal sealed record RunStep(MemoryStatement Access, bool MayWait)
{
    public int Number => NumberedKernel.NumberOf(Access);
}

/// <summary>Accesses of one of a litmus test's threads, with no branch or barrier between them.</summary>
internal sealed record AccessRun(ImmutableArray<RunStep> Steps)
{
    /// <summary>The harness holds a thread's code more than once, and each copy has its own runs.</summary>
    public static IEnumerable<AccessRun> In(NumberedKernel numbered) =>
        numbered
            .Kernel.AllStatements()
            .SelectMany(statement => statement.Bodies())
            .Prepend(numbered.Kernel.Body)
            .SelectMany(body => In(body, numbered))
            .Where(run => !run.Steps.IsEmpty);

    private static IEnumerable<AccessRun> In(ImmutableArray<Statement> body, NumberedKernel numbered)
    {
        List<RunStep> steps = [];
        HashSet<Variable> loaded = [];
        var mayWait = false;
        foreach (var statement in body)
        {
            var readsLoaded = statement.ReadVariables().Exists(loaded.Contains);
            var overwritesLoaded = statement.AssignedVariable() is { } written && loaded.Contains(written);
            switch (statement)
            {
                case MemoryStatement access when numbered.SiteOf(NumberedKernel.NumberOf(access)) is not null:
                    var order = access.Access.Order;
                    steps.Add(new RunStep(access, mayWait || readsLoaded || overwritesLoaded || order.Releases()));
                    loaded.UnionWith(access.AssignedVariable() is { } target ? [target] : []);
                    mayWait = order.Acquires();
                    break;
                case Assign assign:
                    // A copy needs no instruction.
                    mayWait |= overwritesLoaded || (readsLoaded && assign.Value is not Variable);
                    loaded.UnionWith(readsLoaded ? [assign.Target] : []);
                    break;
                case Fence:
                    mayWait = true;
                    break;
                default:
                    yield return new AccessRun([.. steps]);
                    steps.Clear();
                    break;
            }
        }

        yield return new AccessRun([.. steps]);
    }
}
