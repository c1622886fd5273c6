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
                        .. access.StartsInstruction() ? Added(SpotKind.BeforeAccess, site) : [],
                        access,
                        .. access.EndsInstruction() ? Added(SpotKind.AfterAccess, site) : [],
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

        Statement[] Added(SpotKind kind, Site site) =>
            bySpot.TryGetValue(new Spot(kind, site), out var change)
                ? [new Fence(change.Order, change.Scope, change.Spaces) { Site = site }]
                : [];
    }

    /// <summary>
    /// All the order between threads that fences could give: each atomic releases and acquires, and each barrier covers all memory.
    /// None becomes seq_cst, since such fences order whatever happened to run earlier, and would hide a missing barrier in most runs.
    /// </summary>
    public static FenceSet FullyOrdering(Application application) =>
        new(
            application
                .Kernels.SelectMany(kernel => kernel.AllStatements())
                .SelectMany<Statement, FenceChange>(statement =>
                    statement switch
                    {
                        MemoryStatement { Site: { } site, Access.IsAtomic: true } access when access.IsUserAccess() =>
                        [
                            new(new Spot(SpotKind.BeforeAccess, site), Order.Release, Scope.Device, Spaces.All),
                            new(new Spot(SpotKind.AfterAccess, site), Order.Acquire, Scope.Device, Spaces.All),
                        ],
                        Barrier when AsItIs(statement) is { } barrier => [barrier with { Spaces = Spaces.All }],
                        _ => [],
                    }
                )
        );

    /// <summary>Where the published method starts.</summary>
    public static FenceSet AfterEveryAccess(Application application) =>
        new(application.AccessSites.Select(site => FenceChange.Full(new Spot(SpotKind.AfterAccess, site))));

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

    private static Statement[] Changed(Statement statement, FenceChange change) =>
        statement switch
        {
            Barrier barrier => [barrier with { Spaces = barrier.Spaces | change.Spaces }],
            _ => change.Order == Order.Relaxed
                ? []
                : [new Fence(change.Order, change.Scope, change.Spaces) { Site = statement.Site }],
        };
}
