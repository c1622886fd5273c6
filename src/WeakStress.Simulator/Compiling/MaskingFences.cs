using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the seq_cst fences that may hide a missing acquire: the last before each relaxed read after which, in the order
/// of the text, an access comes before any fence that is as wide as the read. It only guides the scheduler.
/// </summary>
internal static class MaskingFences
{
    public static HashSet<Statement> In(ImmutableArray<Statement> body, ValueUses uses)
    {
        var masking = new HashSet<Statement>(ReferenceEqualityComparer.Instance);
        var statements = body.Descendants().Where(statement => statement is MemoryStatement or Fence).ToList();

        // In a loop, the fence may come later in the text.
        var last = statements.FindLast(IsSeqCstFence);
        (Statement Fence, Access Read)? unfenced = null;
        foreach (var statement in last is null ? [] : statements)
        {
            if (statement is Fence fence && fence.Order.Acquires() && fence.Scope >= NeededScope(unfenced?.Read))
            {
                unfenced = null;
            }

            if (statement is MemoryStatement { Site: not null, Access.Space: not Space.Private } access)
            {
                if (unfenced is { } earlier && access.Access.Space == earlier.Read.Space)
                {
                    masking.Add(earlier.Fence);
                }

                if (access.Access.Order == Order.Relaxed && uses.Of(access) != ValueUse.Dropped)
                {
                    unfenced = (last!, access.Access);
                }
            }

            last = IsSeqCstFence(statement) ? statement : last;
        }

        return masking;
    }

    private static bool IsSeqCstFence(Statement statement) =>
        statement is Fence { Order: Order.SeqCst, Site: not null };

    private static Scope NeededScope(Access? read) =>
        read is { Space: Space.Global, Scope: >= Scope.Device } ? Scope.Device : Scope.Block;
}
