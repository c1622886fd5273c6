using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Passes.Barriers;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>A repair, with all that it takes to make it in a kernel.</summary>
internal sealed record Remedy(Repair Repair, NewBarrier? Barrier = null)
{
    public static ImmutableArray<Remedy> Of(IEnumerable<Repair> repairs) =>
        [.. repairs.Select(repair => new Remedy(repair))];

    /// <summary>Of two that differ only in scope, the wider stays.</summary>
    public static ImmutableArray<Remedy> Union(IEnumerable<Remedy> some, IEnumerable<Remedy> others) =>
        [
            .. some.Concat(others)
                .GroupBy(remedy =>
                    (
                        remedy.Repair.Kind,
                        Edited(remedy.Repair.Site),
                        remedy.Repair.Side,
                        remedy.Repair.Follows,
                        remedy.Barrier
                    )
                )
                .Select(alike => alike.MaxBy(remedy => (remedy.Repair.Scope, remedy.Repair.Order))!),
        ];

    public static Kernel Apply(Kernel kernel, ImmutableArray<Remedy> remedies)
    {
        // Which buffer an access is to is not known here, so all become coherent.
        var everywhere = remedies
            .Select(remedy => remedy.Repair)
            .Where(repair => repair.Kind == RepairKind.MakeCoherent)
            .ToList();
        var repairs = remedies.Select(remedy => remedy.Repair).ToLookup(repair => Edited(repair.Site));
        kernel = kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement.Site is { } site
                    ? Repaired(statement, [.. repairs[Edited(site)], .. everywhere])
                    : [statement]
            ),
        };
        foreach (
            var move in remedies.Select(remedy => remedy.Repair).Where(repair => repair.Kind == RepairKind.MoveArrival)
        )
        {
            kernel = kernel with
            {
                Body = AsyncRemedies.Moved(
                    kernel.Body,
                    site => Edited(site) == Edited(move.Site),
                    site => Edited(site) == Edited(move.Follows!)
                ),
            };
        }

        foreach (
            var alike in remedies
                .Where(remedy => remedy.Barrier is not null)
                .GroupBy(remedy => remedy.Repair.FollowsReturns)
        )
        {
            var places = new BarrierPlaces(kernel, ignoresReturns: alike.Key);
            kernel = places.With(alike.Select(remedy => (remedy.Barrier!, Spaces.All, remedy.Repair.Site)));
        }

        return kernel;
    }

    // An edit of a line changes every inlined copy of it.
    private static (Site Innermost, Site Own) Edited(Site site) =>
        (site with { Caller = null }, site.Own() with { Caller = null });

    private static IEnumerable<Statement> Repaired(Statement statement, List<Repair> repairs)
    {
        var startsAccess = statement is Primitive || (statement is MemoryStatement first && first.StartsInstruction());
        var waits = startsAccess && repairs.Exists(repair => repair.Kind == RepairKind.AddPrimaryWait);
        var ordered = Ordered(statement, repairs);
        return waits
            ? ordered.Prepend(new Primitive(PrimitiveOp.WaitForPrimary, []) { Site = statement.Site })
            : ordered;
    }

    private static IEnumerable<Statement> Ordered(Statement statement, List<Repair> repairs)
    {
        if (
            statement is Primitive { Op: PrimitiveOp.ClusterArriveRelaxed } arrival
            && repairs.Exists(repair => repair.IsAtArrival)
        )
        {
            return [arrival with { Op = PrimitiveOp.ClusterArrive }];
        }

        if (statement is Primitive primitive)
        {
            return AsyncRemedies.Repaired(primitive, repairs);
        }

        var changed = repairs.Aggregate(statement, Changed);
        if (repairs.Count == 0 || changed is not MemoryStatement access || !access.IsUserAccess())
        {
            return [changed];
        }

        var fences = repairs
            .Select(repair => FenceBeside(access, repair))
            .Where(added =>
                added.Fence is not null
                && (added.Side == LineSide.After ? access.EndsInstruction() : access.StartsInstruction())
            )
            .ToLookup(added => added.Side, added => added.Fence! with { Site = access.Site });
        return [.. fences[LineSide.Before], access, .. fences[LineSide.After]];
    }

    private static (Statement? Fence, LineSide? Side) FenceBeside(MemoryStatement access, Repair repair) =>
        repair switch
        {
            { Kind: RepairKind.AddRelease } when access is not Load => (
                new Fence(Order.Release, repair.Scope),
                LineSide.Before
            ),
            { Kind: RepairKind.AddAcquire } when access is not Store => (
                new Fence(Order.Acquire, repair.Scope),
                LineSide.After
            ),
            { Kind: RepairKind.AddProxyFence } when access is not Load && access.Access.Space == repair.Space => (
                AsyncOps.ProxyFence(repair.Space == Space.Shared ? Spaces.Shared : Spaces.Global),
                LineSide.After
            ),
            { Kind: RepairKind.AddFence, Order: { } order } => (new Fence(order, repair.Scope), repair.Side),
            _ => (null, null),
        };

    private static Statement Changed(Statement statement, Repair repair) =>
        (repair.Kind, statement) switch
        {
            (RepairKind.WidenFence, Fence fence) when fence.Scope < repair.Scope => fence with { Scope = repair.Scope },
            (RepairKind.AddSpace, Fence fence) => fence with { Spaces = Spaces.All },
            (RepairKind.AddSpace, Ir.Barrier barrier) => barrier with { Spaces = Spaces.All },
            (RepairKind.WidenAtomic, MemoryStatement { Access.IsAtomic: true } atomic)
                when atomic.Access.Scope < repair.Scope => atomic with
            {
                Access = atomic.Access with { Scope = repair.Scope },
            },
            (RepairKind.MakeAtomic, MemoryStatement { Access.IsAtomic: false } plain) when plain.IsUserAccess() =>
                plain with
                {
                    Access = new Access(plain.Access.Space, Order.Relaxed, repair.Scope, plain.Access.Volatile),
                },
            (RepairKind.MakeCoherent, MemoryStatement any) => any with
            {
                Access = any.Access with { Incoherent = false },
            },
            (RepairKind.MakeOrdinary, Load load) => load with { Access = load.Access with { ReadOnly = false } },
            (RepairKind.MakeRead, Atomic update) => update with { Access = update.Access with { Reduction = false } },
            _ => statement,
        };
}
