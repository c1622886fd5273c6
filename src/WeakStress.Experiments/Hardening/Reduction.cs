using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Experiments.Hardening;

/// <summary>Makes a set of fences that passes smaller and weaker, for as long as it still serves.</summary>
internal sealed class Reduction(HardenTarget target, Trials trials, SignalScopes scopes, Substitution mayReplace)
{
    private const int MostRemovedOneByOne = 8;

    private readonly FenceSet existing = KernelChanges.Existing(target.Application, _ => true);

    /// <summary>Weakens a fence step by step, for as long as it serves.</summary>
    /// <param name="scopes">Those that the runs can tell apart, from the narrowest. No other is narrowed.</param>
    public static FenceChange Weakest(
        FenceChange fence,
        List<Scope> scopes,
        bool bySpace,
        Func<FenceChange, bool> serves
    )
    {
        // What is weaker than a form that failed needs no trial.
        var failed = new HashSet<FenceChange>();
        while (
            Weaker(fence, scopes, bySpace)
                .FirstOrDefault(weaker =>
                    !failed.Any(known => known.Join(weaker) == known) && (serves(weaker) || !failed.Add(weaker))
                )
                is { } next
        )
        {
            fence = next;
        }

        return fence;
    }

    /// <summary>Afterwards the set without any one of its changes has failed, or has been refused by the oracle.</summary>
    public FenceSet Prune(FenceSet set)
    {
        // Of two that do the same work the later in this order stays, so it is a change to a fence, or else the one that runs less often.
        var counts = trials.Counts(set);
        var order = set
            .Changes.OrderBy(change => !change.Spot.AddsFence())
            .ThenByDescending(change => counts.GetValueOrDefault(change.Spot.Site))
            .ToList();
        for (var chunk = set.Count / 2; set.Count > MostRemovedOneByOne && chunk > 1; chunk /= 2)
        {
            set = order
                .Where(set.Changes.Contains)
                .ToList()
                .Chunk(chunk)
                .Aggregate(set, (kept, some) => Better(kept, kept.Without(some)));
        }

        while (
            order
                .Where(set.Changes.Contains)
                .ToList()
                .Aggregate(set, (kept, change) => Better(kept, kept.Without(change)))
                is var pruned
            && !pruned.Equals(set)
        )
        {
            set = pruned;
        }

        return set;
    }

    /// <summary>Strengthens a fence of the user's in place of adding one next to it.</summary>
    public FenceSet Reuse(FenceSet set) =>
        set.Changes.Aggregate(set, (kept, change) =>
            NeighbourOf(change.Spot) is { } fence && fence.Join(change) != fence
                ? Better(kept, kept.Without(change).With(fence.Join(change)))
                : kept
        );

    public FenceSet Weaken(FenceSet set) => set.Changes.Aggregate(set, Weaken);

    /// <summary>The next weaker forms of a fence, the cheapest first.</summary>
    private static IEnumerable<FenceChange> Weaker(FenceChange fence, List<Scope> scopes, bool bySpace)
    {
        if (fence.IsFixed)
        {
            return [];
        }

        Order[] orders = fence.Order switch
        {
            Order.SeqCst => [Order.Acquire, Order.Release, Order.AcqRel],
            Order.AcqRel => [Order.Acquire, Order.Release],
            Order.Plain or Order.Relaxed or Order.Acquire or Order.Release => [],
        };

        var narrower = scopes.Contains(fence.Scope) ? scopes.FindAll(scope => scope < fence.Scope) : [];
        Spaces[] spaces = bySpace && fence.Spaces == Spaces.All ? [Spaces.Global, Spaces.Shared] : [];

        if (fence.Spot.IsBarrier)
        {
            // The kernel language's warp barrier orders all memory, so no run could speak for one that orders less.
            return fence.Scope == Scope.Subgroup ? [] : spaces.Select(space => fence with { Spaces = space });
        }

        return
        [
            .. narrower.Select(scope => fence with { Scope = scope }),
            .. orders.Select(order => fence with { Order = order }),
            .. spaces.Select(space => fence with { Spaces = space }),
        ];
    }

    /// <summary>No fence becomes narrower than the atomics that signal through it, or weaker than the user wrote it.</summary>
    private FenceSet Weaken(FenceSet set, FenceChange change)
    {
        var asWritten = existing.Changes.FirstOrDefault(fence => fence.Spot == change.Spot);
        var floor = scopes.FloorOf(set, change);
        var weakest = Weakest(
            change,
            [.. target.Application.Scopes],
            FenceSpelling.NamesSpaces(target.Language),
            Serves
        );
        return trials.Accept(With(weakest));

        FenceSet With(FenceChange weaker) =>
            set.Without(change).With(asWritten is null ? weaker : weaker.Join(asWritten));

        bool Serves(FenceChange weaker) =>
            (weaker.Scope == change.Scope || weaker.Scope >= floor)
            && (asWritten is null || weaker.Join(asWritten) != asWritten)
            && mayReplace(set, With(weaker));
    }

    private FenceSet Better(FenceSet current, FenceSet candidate) =>
        mayReplace(current, candidate) ? trials.Accept(candidate) : current;

    /// <summary>The user's fence on that side of the access, if no other access lies between them.</summary>
    private FenceChange? NeighbourOf(Spot spot) =>
        spot.IsBarrier
        || spot.IsWait
        || spot.IsProxyFence
        || spot.Kind is not (SpotKind.BeforeAccess or SpotKind.AfterAccess)
            ? null
            : target
                .Application.Kernels.Select(kernel =>
                    kernel
                        .AllStatements()
                        .Where(statement =>
                            statement is Fence || (statement is MemoryStatement access && access.IsUserAccess())
                        )
                )
                .Select(statements => spot.Kind == SpotKind.AfterAccess ? statements : statements.Reverse())
                .Select(statements =>
                    statements
                        .SkipWhile(statement => statement.Site != spot.Site)
                        .FirstOrDefault(statement => statement is Fence || statement.Site != spot.Site)
                )
                .OfType<Fence>()
                .Select(KernelChanges.AsItIs)
                .FirstOrDefault();
}
