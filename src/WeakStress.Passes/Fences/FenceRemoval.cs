using WeakStress.Ir;

namespace WeakStress.Passes.Fences;

/// <summary>The ordering that the user wrote: fences, and atomics that are more than relaxed. Barriers are not among it.</summary>
internal static class FenceRemoval
{
    public static bool Orders(this Statement statement) =>
        statement is { Site: not null } and (Fence or MemoryStatement { Access.Order: > Order.Relaxed });

    /// <summary>The kernel with no fence, and every atomic relaxed.</summary>
    public static Kernel Apply(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                !statement.Orders() ? [statement]
                : statement is MemoryStatement access
                    ? [access with { Access = access.Access with { Order = Order.Relaxed } }]
                : []
            ),
        };
}
