using WeakStress.Ir;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// No chip has remote accesses. One promotes whatever it meets to its own scope, so a device that cannot do that as it
/// runs does it beforehand, to all that the access could meet. Such devices run launches in turn, so one kernel is enough.
/// </summary>
internal static class RemotePromotion
{
    private static readonly Deviation Beforehand = new(
        "the device has no remote accesses, so every atomic and fence of the kernel has at least their scope",
        Weakens: false
    );

    public static ImmutableArray<Deviation> DeviationsOf(Kernel kernel) => Reach(kernel) is null ? [] : [Beforehand];

    public static Kernel Lower(Kernel kernel) =>
        Reach(kernel) is { } reach
            ? kernel with
            {
                Body = kernel.Body.Rewrite(statement => [Promoted(statement, reach)]),
            }
            : kernel;

    private static Scope? Reach(Kernel kernel) =>
        kernel
            .AllStatements()
            .OfType<MemoryStatement>()
            .Where(statement => statement.Access.Remote)
            .Max(statement => (Scope?)statement.Access.Scope);

    private static Statement Promoted(Statement statement, Scope reach) =>
        statement switch
        {
            MemoryStatement { Access: { IsAtomic: true } access } atomic => atomic with
            {
                Access = access with { Scope = Wider(access.Scope, reach), Remote = false },
            },
            Fence fence => fence with { Scope = Wider(fence.Scope, reach) },
            _ => statement,
        };

    private static Scope Wider(Scope one, Scope other) => one > other ? one : other;
}
