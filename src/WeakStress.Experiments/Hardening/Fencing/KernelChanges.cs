using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Passes.Barriers;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Experiments.Hardening.Fencing;

/// <summary>Makes the changes that need no source text, in a lowered kernel.</summary>
internal static class KernelChanges
{
    /// <summary>The place in the text, which all inlined copies share.</summary>
    public static Site Written(this Site site) => site with { Caller = null };

    public static Kernel Apply(Kernel kernel, IEnumerable<FenceChange> changes)
    {
        var byKind = changes.ToLookup(change => change.Barrier is not null);
        var fenced = WithFences(kernel, byKind[false]);
        return byKind.Contains(true)
            ? new BarrierPlaces(fenced).With(
                byKind[true].Select(change => (change.Barrier!, change.Spaces, change.Spot.Site))
            )
            : fenced;
    }

    private static Kernel WithFences(Kernel kernel, IEnumerable<FenceChange> changes)
    {
        var bySpot = changes.ToDictionary(change => change.Spot);
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement switch
                {
                    MemoryStatement { Site: { } site } access when access.IsUserAccess() =>
                    [
                        .. access.StartsInstruction() ? Before(site) : [],
                        Widened(access, site),
                        .. access.EndsInstruction() ? Added(SpotKind.AfterAccess, site) : [],
                        .. access is not Load
                        && bySpot.TryGetValue(
                            FenceChange.ProxyFenceAfter(site, access.Access.Space).Spot,
                            out var proxy
                        )
                            ? (Statement[])[AsyncOps.ProxyFence(proxy.Spaces) with { Site = site }]
                            : [],
                    ],
                    Primitive { Site: { } site, Op: var op } when op.IsMbarrierArrival() =>
                    [
                        .. Added(SpotKind.BeforeAccess, site),
                        statement,
                    ],
                    Primitive { Site: { } site, Op: var op } when op.IsMbarrierTest() =>
                    [
                        statement,
                        .. Added(SpotKind.AfterAccess, site),
                    ],
                    Primitive { Site: { } site } primitive
                        when primitive.Op == PrimitiveOp.ClusterArriveRelaxed || ReachesGlobalMemory(primitive) =>
                    [
                        .. Before(site),
                        primitive,
                    ],
                    Fence
                    or Barrier
                        when statement.Site is { } site
                            && bySpot.TryGetValue(new Spot(SpotKind.ExistingFence, site.Written()), out var change) =>
                        Changed(statement, change),
                    _ => [statement],
                }
            ),
        };

        Statement[] Before(Site site) =>
            bySpot.ContainsKey(FenceChange.WaitBefore(site).Spot)
                ? [new Primitive(PrimitiveOp.WaitForPrimary, []) { Site = site }, .. Added(SpotKind.BeforeAccess, site)]
                : Added(SpotKind.BeforeAccess, site);

        MemoryStatement Widened(MemoryStatement access, Site site) =>
            access.Access is { IsAtomic: true, Scope: Scope.Device }
            && bySpot.ContainsKey(FenceChange.ToSystemScope(site).Spot)
                ? access with
                {
                    Access = access.Access with { Scope = Scope.System },
                }
                : access;

        Statement[] Added(SpotKind kind, Site site) =>
            bySpot.TryGetValue(new Spot(kind, site), out var change)
                ? [new Fence(change.Order, change.Scope, change.Spaces) { Site = site }]
                : [];
    }

    /// <summary>
    /// All the order between threads that fences could give: each atomic releases and acquires, and reaches every device;
    /// each barrier covers all memory; and a dependent launch waits for its primary.
    /// None becomes seq_cst, since such fences order whatever happened to run earlier, and would hide a missing barrier in most runs.
    /// </summary>
    public static FenceSet FullyOrdering(Application application)
    {
        var widest = application.WidestScope;
        var early = application.Launches.Where(launch => launch.Order?.Primary is not null);
        var waits = early.SelectMany(launch => launch.Lowered.Kernel.AllStatements()).Where(ReachesGlobalMemory);
        return new FenceSet([
            .. application
                .Kernels.SelectMany(kernel => kernel.AllStatements())
                .SelectMany(statement => FullyOrdering(statement, widest)),
            .. waits.Select(statement => FenceChange.WaitBefore(statement.Site!)),
            .. ProxyFences(application),
        ]);
    }

    private static bool ReachesGlobalMemory(Statement statement) =>
        statement.Site is not null
        && (
            statement is MemoryStatement { Access.Space: Space.Global }
            || (statement is Primitive copy && copy.Op.Route() is not null)
        );

    private static IEnumerable<FenceChange> FullyOrdering(Statement statement, Scope widest)
    {
        if (statement is MemoryStatement { Site: { } site, Access.IsAtomic: true } access && access.IsUserAccess())
        {
            yield return new(new Spot(SpotKind.BeforeAccess, site), Order.Release, widest, Spaces.All);
            yield return new(new Spot(SpotKind.AfterAccess, site), Order.Acquire, widest, Spaces.All);
            if (access.Access is { Scope: Scope.Device, Space: Space.Global } && widest == Scope.System)
            {
                yield return FenceChange.ToSystemScope(site);
            }
        }
        else if (statement is Primitive { Op: PrimitiveOp.ClusterArriveRelaxed, Site: { } arrival })
        {
            yield return FenceChange.BeforeArrival(arrival);
        }
        else if (statement is Primitive { Site: { } arrives, Op: var op } && op.IsMbarrierArrival())
        {
            yield return new(new Spot(SpotKind.BeforeAccess, arrives), Order.Release, widest, Spaces.All);
        }
        else if (
            statement is Primitive { Site: { } tests, Op: PrimitiveOp.MbarrierTest or PrimitiveOp.MbarrierTestParity }
        )
        {
            yield return new(new Spot(SpotKind.AfterAccess, tests), Order.Acquire, widest, Spaces.All);
        }
        else if (statement is Barrier && AsItIs(statement) is { } barrier)
        {
            yield return barrier with
            {
                Spaces = Spaces.All,
            };
        }
    }

    /// <summary>Where the published method starts.</summary>
    public static FenceSet AfterEveryAccess(Application application) =>
        new(
            application.AccessSites.Select(site =>
                FenceChange.Full(new Spot(SpotKind.AfterAccess, site)) with
                {
                    Scope = application.WidestScope,
                }
            )
        );

    /// <summary>The user's fences and barriers, each as a change that leaves it as it is.</summary>
    public static FenceSet Existing(Application application, Func<Statement, bool> which) =>
        new(
            application
                .Kernels.SelectMany(kernel => kernel.AllStatements())
                .Where(which)
                .Select(AsItIs)
                .OfType<FenceChange>()
        );

    /// <summary>A change that would leave an existing fence or barrier as it is.</summary>
    public static FenceChange? AsItIs(Statement statement) =>
        (statement, statement.Site?.Written()) switch
        {
            (Fence fence, { } site) => new(
                new Spot(SpotKind.ExistingFence, site),
                fence.Order,
                fence.Scope,
                fence.Spaces
            ),
            (Barrier barrier, { } site) => new(
                new Spot(SpotKind.ExistingFence, site),
                Order.AcqRel,
                Scope.Block,
                barrier.Spaces
            ),
            _ => null,
        };

    /// <summary>One after each write of a kernel that uses the async proxy.</summary>
    private static IEnumerable<FenceChange> ProxyFences(Application application) =>
        from kernel in application.Kernels
        where kernel.AllStatements().OfType<Primitive>().Any(primitive => primitive.Op.UsesAsyncProxy())
        from access in kernel.UserAccesses()
        where access is not Load
        select FenceChange.ProxyFenceAfter(access.Site!, access.Access.Space);

    private static Statement[] Changed(Statement statement, FenceChange change) =>
        statement switch
        {
            Barrier barrier => [barrier with { Spaces = barrier.Spaces | change.Spaces }],
            _ => change.Order == Order.Relaxed
                ? []
                : [new Fence(change.Order, change.Scope, change.Spaces) { Site = statement.Site }],
        };
}
