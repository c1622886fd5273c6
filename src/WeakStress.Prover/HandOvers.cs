using WeakStress.Ir;

namespace WeakStress.Prover;

/// <summary>Threads that pass data by signals. The prover orders accesses by barriers alone, so it cannot judge that.</summary>
internal static class HandOvers
{
    /// <summary>The fences, and the accesses that acquire or release.</summary>
    public static List<Statement> FencesOf(Kernel kernel) =>
        [
            .. kernel
                .AllStatements()
                .Where(statement => statement is Fence or MemoryStatement { Access.Order: > Order.Relaxed }),
        ];

    /// <summary>
    /// Whether a kernel with fences branches on one atomic read, and uses another. Such data never races, however wrong the fences are,
    /// so to call the kernel proved would mislead.
    /// </summary>
    public static bool HasAtomicData(Kernel kernel)
    {
        if (FencesOf(kernel).Count == 0)
        {
            return false;
        }

        var sources = new ValueSources();
        var conditions = new List<Variable>();
        var used = new List<Variable>();
        foreach (var statement in kernel.AllStatements())
        {
            statement.AddLeaves(statement is If ? conditions : used);
            if (statement.AssignedVariable() is { } target)
            {
                sources.Add(target, statement);
            }
        }

        var deciding = new HashSet<Variable>();
        sources.Trace(conditions, deciding.Add);
        var read = used.Concat(conditions).ToHashSet();
        var results = kernel
            .AllStatements()
            .Where(statement => statement is MemoryStatement { Access.IsAtomic: true, Site: not null })
            .Select(statement => statement.AssignedVariable())
            .OfType<Variable>()
            .Where(read.Contains)
            .ToList();
        return results.Count > 1 && results.Exists(deciding.Contains);
    }
}
