using WeakStress.Experiments.Documents;
using WeakStress.Ir;

namespace WeakStress.Experiments.Storing;

/// <summary>Between the kernel language and what is stored of it.</summary>
internal static class KernelMapping
{
    public static StoredAccess ToStored(this Access access) =>
        new(access.Space.ToStored(), access.Order.ToStored(), access.Scope.ToStored(), access.Volatile)
        {
            Incoherent = access.Incoherent,
            Remote = access.Remote,
        };

    public static StoredSpace ToStored(this Space space) =>
        space switch
        {
            Space.Global => StoredSpace.Global,
            Space.Shared => StoredSpace.Shared,
            Space.Private => StoredSpace.Private,
        };

    public static StoredSpaces ToStored(this Spaces spaces) =>
        spaces switch
        {
            Spaces.None => StoredSpaces.None,
            Spaces.Global => StoredSpaces.Global,
            Spaces.Shared => StoredSpaces.Shared,
            Spaces.All => StoredSpaces.All,
        };

    public static Spaces ToEngine(this StoredSpaces spaces) =>
        spaces switch
        {
            StoredSpaces.None => Spaces.None,
            StoredSpaces.Global => Spaces.Global,
            StoredSpaces.Shared => Spaces.Shared,
            StoredSpaces.All => Spaces.All,
        };

    public static StoredOrder ToStored(this Order order) =>
        order switch
        {
            Order.Plain => StoredOrder.Plain,
            Order.Relaxed => StoredOrder.Relaxed,
            Order.Acquire => StoredOrder.Acquire,
            Order.Release => StoredOrder.Release,
            Order.AcqRel => StoredOrder.AcqRel,
            Order.SeqCst => StoredOrder.SeqCst,
        };

    public static Order ToEngine(this StoredOrder order) =>
        order switch
        {
            StoredOrder.Plain => Order.Plain,
            StoredOrder.Relaxed => Order.Relaxed,
            StoredOrder.Acquire => Order.Acquire,
            StoredOrder.Release => Order.Release,
            StoredOrder.AcqRel => Order.AcqRel,
            StoredOrder.SeqCst => Order.SeqCst,
        };

    public static StoredScope ToStored(this Scope scope) =>
        scope switch
        {
            Scope.Subgroup => StoredScope.Subgroup,
            Scope.Block => StoredScope.Block,
            Scope.Cluster => StoredScope.Cluster,
            Scope.Device => StoredScope.Device,
            Scope.System => StoredScope.System,
        };

    public static Scope ToEngine(this StoredScope scope) =>
        scope switch
        {
            StoredScope.Subgroup => Scope.Subgroup,
            StoredScope.Block => Scope.Block,
            StoredScope.Cluster => Scope.Cluster,
            StoredScope.Device => Scope.Device,
            StoredScope.System => Scope.System,
        };
}
