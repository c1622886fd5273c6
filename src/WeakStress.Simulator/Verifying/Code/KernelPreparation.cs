using WeakStress.Ir;
using WeakStress.Simulator.Compiling;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>Stands first in each loop.</summary>
/// <param name="Polls">The loop reads atomically or meets other threads, so it may wait for them.</param>
internal sealed record LoopHead(bool Polls) : PlaceholderStatement;

/// <summary>Stands first in the kernel.</summary>
internal sealed record KernelStart : PlaceholderStatement;

/// <summary>Rewrites a kernel into the form that the search runs.</summary>
internal static class KernelPreparation
{
    /// <summary>Makes each access one access of PTX's model. A vector that is assumed whole stays so where it is one access.</summary>
    public static Kernel SeparateAccesses(Kernel kernel)
    {
        var body = kernel.Body.Rewrite(statement =>
            statement is MemoryStatement { Access.Vector: { IsWhole: true } part } access && part.Bytes == access.Bytes
                ? [access with { Access = access.Access with { Vector = null } }]
                : [statement]
        );
        return VectorElements.Separate(kernel with { Body = body });
    }

    public static ImmutableArray<Statement> WithMarks(ImmutableArray<Statement> body) =>
        [new KernelStart(), .. WithoutUnusedValues(body.Rewrite(WithDivisionCheck)).Rewrite(Mark)];

    private static IEnumerable<Statement> WithDivisionCheck(Statement statement) =>
        DivisionChecks.Before(statement) is { } check ? [check, statement] : [statement];

    private static IEnumerable<Statement> Mark(Statement statement) =>
        statement switch
        {
            Loop loop => [loop with { Body = [HeadOf(loop), .. loop.Body] }],

            // As CUDA compiles it for PTX, which has no such access.
            MemoryStatement { Access: { Order: Order.SeqCst, Space: not Space.Private } access } =>
            [
                new Fence(Order.SeqCst, access.Scope) { Site = statement.Site },
                statement,
            ],
            _ => [statement],
        };

    private static LoopHead HeadOf(Loop loop)
    {
        var inner = loop.Body.Descendants();
        var polls = inner.Any(statement =>
            statement is Ir.Barrier or WarpStatement or Primitive or Atomic or Load { Access.IsAtomic: true }
        );
        return new LoopHead(polls) { Site = loop.Site ?? inner.FirstOrDefault(each => each.Site is not null)?.Site };
    }

    // A count of rounds that nothing uses would make each round of a spin loop look new.
    private static ImmutableArray<Statement> WithoutUnusedValues(ImmutableArray<Statement> body)
    {
        var used = UsedVariables(body);
        return body.Rewrite(statement =>
            statement is Assign assign && !used.Contains(assign.Target) ? [] : [statement]
        );
    }

    private static HashSet<Variable> UsedVariables(ImmutableArray<Statement> body)
    {
        var assignments = body.Descendants().OfType<Assign>().ToLookup(assign => assign.Target);
        var pending = new Stack<Variable>(
            body.Descendants().Where(each => each is not Assign).SelectMany(each => each.ReadVariables())
        );
        var used = new HashSet<Variable>();
        while (pending.TryPop(out var variable))
        {
            foreach (var assign in used.Add(variable) ? assignments[variable] : [])
            {
                assign.ReadVariables().ForEach(pending.Push);
            }
        }

        return used;
    }
}
