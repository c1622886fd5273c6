using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// The lanes of an AMD wavefront issue each access together, and accesses take effect in that order. So wherever the compiler may not
/// move accesses, the lanes that are there together are ordered: at a fence of wavefront scope, and at a volatile access to shared memory.
/// </summary>
internal static class Lockstep
{
    /// <param name="lanes">The mask that <see cref="Reconvergence"/> replaces.</param>
    public static ImmutableArray<Statement> Apply(ImmutableArray<Statement> body, Variable lanes)
    {
        var meeting = new WarpStatement(WarpOp.Sync, lanes);
        var met = body.Rewrite(statement =>
            statement switch
            {
                Fence { Scope: Scope.Subgroup } => [meeting, statement, meeting],

                // Lanes that a branch has parted meet again at its end.
                _ when ImmutableArray.Create(statement).Descendants().Any(IsVolatileShared) =>
                [
                    meeting,
                    statement,
                    meeting,
                ],
                _ => [statement],
            }
        );
        return body.Descendants().Any(IsVolatileShared) ? [Caveat.VolatileLockstep, .. met] : met;
    }

    private static bool IsVolatileShared(Statement statement) =>
        statement is MemoryStatement { Access: { Space: Space.Shared, Volatile: true, IsAtomic: true } };
}
