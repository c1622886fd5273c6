using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Passes.Barriers;

namespace WeakStress.Experiments.Hardening;

/// <summary>Moves fences from the kernel into the source's text: to the fewest places that serve, and of those to the one that runs least often.</summary>
internal sealed class Placement(HardenTarget target, Trials trials, HardenSettings settings, Substitution mayReplace)
{
    private const int CountingRuns = 8;

    /// <summary>The file in the sites of fences that are only there to be counted. Their line is their index.</summary>
    private const string Counter = "";

    private readonly Dictionary<Spot, long> counts = [];

    /// <summary>A change that no place in the text can stand for stays as it is.</summary>
    public FenceSet Place(FenceSet set)
    {
        if (target.Spots is not { } spots)
        {
            return new FenceSet(set.Changes.Aggregate(set, ToEdge).Changes.Select(change => At(change.Spot, change)));
        }

        foreach (var barrier in set.Changes.Where(change => change.Barrier is not null))
        {
            set = PlaceBarrier(spots, set, barrier);
        }

        // Inlined copies of one access go together, since one line in the function may serve them all.
        var groups = set
            .Changes.Where(change => !change.Spot.IsBarrier)
            .GroupBy(change =>
                (change.Spot.Kind, change.Spot.IsWait, change.Spot.IsProxyFence, change.Spot.Site.Written())
            )
            .Select(group => group.ToList())
            .ToList();
        Count(
            set,
            [
                .. groups
                    .Where(group => group[0].Spot.AddsFence())
                    .SelectMany(group => Nearby(spots, group))
                    .Distinct()
                    .Except(counts.Keys),
            ]
        );
        foreach (var group in groups)
        {
            set = Place(spots, set, group)
                ?? (
                    group.Count == 1
                        ? set
                        : group.Aggregate(set, (placed, change) => Place(spots, placed, [change]) ?? placed)
                );
        }

        return set;
    }

    /// <summary>With no trial, for when there is no time: each fence goes on every path to or from its statement.</summary>
    public FenceSet Cover(FenceSet set) =>
        new(
            set.Changes.SelectMany(change =>
                (change.Spot.Kind, target.Spots) switch
                {
                    _ when change.Spot.IsBarrier => [change],
                    (SpotKind.ExistingFence, { } spots) => spots
                        .TextOfFence(change.Spot.Site)
                        .Take(1)
                        .Select(spot => At(spot, change))
                        .DefaultIfEmpty(change),
                    (SpotKind.BeforeAccess or SpotKind.AfterAccess, { } spots) => spots
                        .Covering(change.Spot.Site, IsAfter(change))
                        .Select(spot => At(spot, change))
                        .DefaultIfEmpty(change),
                    _ => [change],
                }
            )
        );

    private static bool IsAfter(FenceChange change) => change.Spot.Kind != SpotKind.BeforeAccess;

    private static IEnumerable<Spot> Nearby(SpotFinder spots, List<FenceChange> group) =>
        group
            .Select(change => spots.Nearby(change.Spot.Site, IsAfter(change)))
            .Aggregate((some, others) => some.Intersect(others));

    private FenceChange At(Spot spot, FenceChange change) =>
        change with
        {
            Spot = spot with { IsWait = change.Spot.IsWait, IsProxyFence = change.Spot.IsProxyFence },
            Order = target.Language switch
            {
                _ when spot.IsBarrier || change.IsFixed => change.Order,
                SourceLanguage.Cuda
                    when spot.IsInText()
                        && change is { Scope: Scope.Cluster, Order: not Order.SeqCst }
                        && !settings.FullFences => Order.AcqRel,
                SourceLanguage.Spirv when spot.IsInText() => Order.AcqRel,
                SourceLanguage.CSharp when spot.AddsFence() => Order.SeqCst,
                _ => spot.AddsFence() && settings.FullFences ? Order.SeqCst : change.Order,
            },
        };

    private FenceSet ToEdge(FenceSet set, FenceChange change)
    {
        var moved = set.Without(change).With(target.Compiled?.AtEdge(change) ?? change);
        return !moved.Equals(set) && mayReplace(set, moved) ? trials.Accept(moved) : set;
    }

    private FenceSet PlaceBarrier(SpotFinder spots, FenceSet set, FenceChange barrier)
    {
        var placed = spots
            .ForBarrier(barrier.Spot.Site, IsAfter(barrier))
            .Concat(spots.ForBarrier(barrier.Barrier!.Access, barrier.Barrier.IsAfter))
            .Distinct()
            .Select(spot => set.Without(barrier).With(At(spot, barrier)))
            .FirstOrDefault(option => HasUniformBarriers(option) && mayReplace(set, option));
        return placed is null ? set : trials.Accept(placed);
    }

    // Runs show only that the threads met with these inputs.
    private bool HasUniformBarriers(FenceSet set)
    {
        var sites = set
            .Changes.Where(change => change.Spot.IsBarrier && change.Spot.IsInText())
            .Select(change => HardenTarget.SiteOfNew(change.Spot))
            .ToHashSet();
        try
        {
            return target
                .With(set.Changes.Where(change => change.Spot.IsInText()))
                .Kernels.All(kernel => BarrierPlaces.AreUniform(kernel, site => sites.Contains(site.Written())));
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            return false;
        }
    }

    private FenceSet? Place(SpotFinder spots, FenceSet set, List<FenceChange> group) =>
        Options(spots, set, group)
            .Where(option => option.Length > 0)
            .Select(option => set.Without(group).With(option))
            .FirstOrDefault(option => mayReplace(set, option))
            is { } placed
            ? trials.Accept(placed)
            : null;

    private IEnumerable<FenceChange[]> Options(SpotFinder spots, FenceSet set, List<FenceChange> group)
    {
        var change = group.Aggregate((one, other) => one.Join(other));
        var (site, after) = (change.Spot.Site, IsAfter(change));
        if (change.Spot.Kind == SpotKind.ExistingAtomic)
        {
            return spots.TextOfScope(site).Select(spot => new[] { At(spot, change) });
        }

        IEnumerable<FenceChange[]> rewritten =
            change.Spot.Kind == SpotKind.ExistingFence
                ? spots
                    .TextOfFence(site)
                    .Concat(BeforeShaderBarrier(spots, site))
                    .Select(spot => new[] { At(spot, change) })
            : StrongerAtomic(change) is { } atomic
                ? spots.TextOfOrder(site).Select(spot => new[] { atomic with { Spot = spot } })
            : [];

        // A place that has a fence already costs nothing. One that was not seen to run comes last, but for those in a library.
        var alone = Nearby(spots, group)
            .OrderBy(spot => site.Chain().Any(step => step.File == spot.Site.File && step.IsInLibrary()))
            .ThenBy(spot =>
                set.Changes.Any(placed => placed.Spot == spot) ? 0 : counts.GetValueOrDefault(spot, long.MaxValue)
            )
            .Concat(
                group
                    .Select(member => spots.Inside(member.Spot.Site, after))
                    .Aggregate((some, others) => some.Intersect(others))
            );
        return rewritten
            .Concat(alone.Select(spot => new[] { At(spot, change) }))
            .Append([
                .. group.SelectMany(member => spots.Covering(member.Spot.Site, after).Select(spot => At(spot, member))),
            ]);
    }

    // A shader's barrier has no flags to change. It takes them from a fence that comes before it.
    private ImmutableArray<Spot> BeforeShaderBarrier(SpotFinder spots, Site barrier) =>
        target.Language == SourceLanguage.Spirv ? spots.Covering(barrier, after: false) : [];

    /// <summary>The order with which the access itself would do the fence's work, if there is one.</summary>
    private FenceChange? StrongerAtomic(FenceChange fence) =>
        target
            .Application.Kernels.SelectMany(kernel => kernel.UserAccesses())
            .FirstOrDefault(access => access.Site == fence.Spot.Site && access.Access.IsAtomic)
            is { } atomic
        && (fence.Spot.Kind, fence.Order, atomic)
            is
                (SpotKind.BeforeAccess, Order.Release, not Load)
                or
                (SpotKind.AfterAccess, Order.Acquire, not Store)
        && atomic.Access.Scope >= fence.Scope
        && !fence.IsFixed
            ? new FenceChange(
                fence.Spot,
                FenceChange.Join(atomic.Access.Order, fence.Order),
                atomic.Access.Scope,
                Spaces.All
            )
            : null;

    // One build with a fence at every candidate tells how often each would run.
    private void Count(FenceSet set, List<Spot> candidates)
    {
        if (!trials.Traits.CountsSites || candidates.Count < 2)
        {
            return;
        }

        try
        {
            var probe = target.Compile(new FenceSet(candidates.Select(FenceChange.Full)), spot => new Site(
                Counter,
                candidates.IndexOf(spot)
            ));
            using var variant = trials.Prepare(
                probe.WithKernels(kernel => KernelChanges.Apply(kernel, set.Changes)),
                set
            );
            var ran = variant
                .SiteCounts(CountingRuns)
                .Where(count => count.Key.File == Counter)
                .ToLookup(count => count.Key.Line, count => count.Value);
            foreach (var (index, spot) in candidates.Index().Where(candidate => ran[candidate.Index].Sum() > 0))
            {
                counts[spot] = ran[index].Sum();
            }
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            // Some candidate does not compile. Without counts, the nearest place that serves is taken.
        }
    }
}
