using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>
/// Frees the registers for innermost loops of volatile accesses, such as a litmus test's. The JIT would rather spill the loop's own
/// variables than those that live around it, and each spill is a store that takes a test's place in the processor's store buffer.
/// </summary>
internal static class TightLoops
{
    private const int MostLoops = 32;

    /// <summary>The variables that live across such a loop unused, and that no innermost loop changes.</summary>
    public static HashSet<Variable> Bystanders(ImmutableArray<FlatStep> steps, Liveness liveness)
    {
        var innermost = Innermost(steps)
            .Select(loop => (loop.Top, loop.End, Steps: steps[loop.Top..loop.End]))
            .ToList();
        var bystanders = new HashSet<Variable>();
        foreach (var (top, end, body) in innermost.Where(loop => loop.Steps.Any(IsVolatileUserAccess)).Take(MostLoops))
        {
            var used = body.SelectMany(step => step.Reads).ToHashSet();
            bystanders.UnionWith(
                liveness
                    .Ranges.Where(range => range.First < top && range.Last > end && !used.Contains(range.Variable))
                    .Select(range => range.Variable)
            );
        }

        bystanders.ExceptWith(
            innermost
                .SelectMany(loop => loop.Steps)
                .Select(step => step.Statement.AssignedVariable())
                .OfType<Variable>()
        );
        return bystanders;
    }

    private static bool IsVolatileUserAccess(FlatStep step) =>
        step.Statement is MemoryStatement { Access.Volatile: true, Site: not null };

    private static IEnumerable<(int Top, int End)> Innermost(ImmutableArray<FlatStep> steps)
    {
        int? lastEnd = null;
        foreach (var (end, step) in steps.Index().Where(step => step.Item.Kind == StepKind.Repeat))
        {
            if (lastEnd is null || lastEnd < step.Target)
            {
                yield return (step.Target!.Value, end);
            }

            lastEnd = end;
        }
    }
}
