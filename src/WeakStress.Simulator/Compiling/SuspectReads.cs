using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the relaxed reads that may lack an acquire in a way that few schedules show. In the order of the text, an access
/// follows each before any fence that is wide enough. It only guides the scheduler.
/// </summary>
internal static class SuspectReads
{
    public static HashSet<Statement> In(ImmutableArray<Statement> body, ValueUses uses)
    {
        var suspects = new HashSet<Statement>(ReferenceEqualityComparer.Instance);
        var statements = body.Descendants().Where(statement => statement is Fence || IsUsersAccess(statement)).ToList();

        // A seq_cst fence may acquire by chance, and atomics never race.
        var hasSeqCstFence = statements.Exists(statement => statement is Fence { Order: Order.SeqCst, Site: not null });
        var hasDroppedUpdate = statements.Exists(statement =>
            statement is Atomic update && uses.Of(update) == ValueUse.Dropped
        );
        MemoryStatement? unfenced = null;
        foreach (var statement in statements)
        {
            if (
                statement is Fence fence
                && unfenced is not null
                && fence.Order.Acquires()
                && fence.Scope >= NeededScope(unfenced.Access)
            )
            {
                unfenced = null;
            }

            if (statement is not MemoryStatement access)
            {
                continue;
            }

            var mayCollect = hasDroppedUpdate && access.Access.IsAtomic && uses.Of(access) == ValueUse.Data;
            if (access.Access.Space == unfenced?.Access.Space && (hasSeqCstFence || mayCollect))
            {
                suspects.Add(unfenced);
                unfenced = null;
            }

            if (access.Access.Order == Order.Relaxed && uses.Of(access) != ValueUse.Dropped)
            {
                unfenced = access;
            }
        }

        return suspects;
    }

    public static Scope NeededScope(Access read) =>
        read switch
        {
            { Space: Space.Global, Scope: >= Scope.Device } => Scope.Device,
            { Scope: Scope.Cluster } => Scope.Cluster,
            _ => Scope.Block,
        };

    private static bool IsUsersAccess(Statement statement) =>
        statement is MemoryStatement { Site: not null, Access.Space: not Space.Private };
}
