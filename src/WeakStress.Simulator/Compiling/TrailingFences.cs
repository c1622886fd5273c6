using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the seq_cst fences that come next after a signal, in the order of the text. Other threads must be able to run in between.
/// Else such a fence would always precede that of whoever sees the signal, and pass for the release that is missing before it.
/// </summary>
internal static class TrailingFences
{
    public static HashSet<Statement> In(ImmutableArray<Statement> body, ValueUses uses)
    {
        var trailing = new HashSet<Statement>(ReferenceEqualityComparer.Instance);
        var followsSignal = false;
        foreach (var statement in body.Descendants())
        {
            if (statement is MemoryStatement { Site: not null, Access.Space: not Space.Private } access)
            {
                followsSignal =
                    access.Access.IsAtomic
                    && (access is Store || (access is Atomic && uses.Of(access) == ValueUse.Dropped));
            }
            else if (followsSignal && statement is Fence { Order: Order.SeqCst })
            {
                trailing.Add(statement);
            }
        }

        return trailing;
    }
}
