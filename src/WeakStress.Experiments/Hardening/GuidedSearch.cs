using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hardening;

/// <summary>A bug that no fence cures.</summary>
internal sealed class IncurableException(Sighting sighting) : Exception("No fence cures the application.")
{
    public Sighting Sighting => sighting;
}

/// <summary>Adds the fences that the simulator's findings call for, until there are no more findings and the oracle forbids those that were.</summary>
internal sealed class GuidedSearch(Application application, Trials trials, BarrierSearch barriers, SecondOpinion second)
{
    /// <summary>A wrong result needs more luck to show than a race does.</summary>
    private const int LeastRunsWithoutARace = 100;

    private readonly FenceSet existing = KernelChanges.Existing(application, _ => true);
    private long patienceWhenCurable;

    /// <exception cref="IncurableException">Something goes wrong whatever the fences.</exception>
    public FenceSet Grow(FenceSet set)
    {
        List<FenceSet> failed = [];
        while (trials.Seek(set) is { } sighting)
        {
            failed.Add(set);
            if (sighting.Races.IsEmpty)
            {
                trials.GrowPatience(LeastRunsWithoutARace);
            }

            var known = set;
            set = Remedies(sighting).Select(known.With).FirstOrDefault(grown => !grown.Equals(known))
                ?? throw new IncurableException(sighting);
        }

        trials.Accept(set);
        return failed.Aggregate(set, Reinforce);
    }

    // The runs may pass only because the simulator cannot show what is left. Reduction takes out what the oracle can spare.
    private FenceSet Reinforce(FenceSet set, FenceSet failed)
    {
        var witness = trials.Known(failed)!;
        if (second.Ends(set, failed, witness))
        {
            return set;
        }

        var reinforced = set.With(AroundEveryAtomic());
        return second.Ends(reinforced, failed, witness) && trials.Passes(reinforced) ? trials.Accept(reinforced) : set;
    }

    private IEnumerable<FenceChange> AroundEveryAtomic() =>
        KernelChanges
            .FullyOrdering(application)
            .Changes.Select(change =>
                change.Spot.AddsFence() && !change.IsFixed ? change with { Order = Order.SeqCst } : change
            );

    private FenceChange Beside(SpotKind side, Site access, Order order) =>
        new(new Spot(side, access), order, application.WidestScope, Spaces.All);

    // Which pair of accesses was really out of order is not known, so both threads get a full fence, and what is spare goes later.
    private IEnumerable<FenceChange> Forbidding(Reordering reordering) =>
        reordering switch
        {
            { Kind: ReorderingKind.LateAccess } => [Beside(SpotKind.AfterAccess, reordering.Party.Site, Order.SeqCst)],
            { Other: { } other } =>
            [
                Beside(SpotKind.BeforeAccess, reordering.Party.Site, Order.SeqCst),
                Beside(SpotKind.AfterAccess, other.Site, Order.SeqCst),
            ],
            _ => [Beside(SpotKind.BeforeAccess, reordering.Party.Site, Order.SeqCst)],
        };

    /// <summary>From the most telling to the most sweeping. Each is worked out only if those before it add nothing.</summary>
    private IEnumerable<IEnumerable<FenceChange>> Remedies(Sighting sighting)
    {
        yield return sighting.Races.SelectMany(race => Repairing(race.Repairs));
        if (trials.Patience > patienceWhenCurable)
        {
            var missing = barriers.Run();
            patienceWhenCurable = trials.Patience;
            yield return missing.Changes;
        }

        var reorderings = trials.Shrink(sighting.Changes).Simulation!.Reorderings;
        yield return reorderings.SelectMany(reordering => Repairing(reordering.Explanation?.Repairs ?? []));
        if (reorderings.Any(reordering => reordering.Kind == ReorderingKind.TornAccess))
        {
            // Fences around a vector only make its tear rarer.
            yield break;
        }

        yield return reorderings.SelectMany(Forbidding);

        yield return AroundEveryAtomic();
        yield return KernelChanges.AfterEveryAccess(application).Changes;
    }

    // An atomic that is too narrow for its own device is the user's to think over. One that must reach another is widened.
    private bool NeedsUser(Repair repair) =>
        repair.Kind == RepairKind.MakeAtomic
        || (repair.Kind == RepairKind.WidenAtomic && (repair.Scope != Scope.System || !IsOfDevice(repair.Site)));

    private bool IsOfDevice(Site atomic) =>
        application
            .Kernels.SelectMany(kernel => kernel.AllStatements())
            .Any(statement => statement is MemoryStatement { Access.Scope: Scope.Device } && statement.Site == atomic);

    // Scopes start at the widest whatever the threads that were seen, since the next run may pair others.
    private IEnumerable<FenceChange> Repairing(ImmutableArray<Repair> repairs) =>
        repairs.Any(NeedsUser)
            ? []
            : repairs.SelectMany(repair =>
                repair.Kind switch
                {
                    RepairKind.AddProxyFence => [FenceChange.ProxyFenceAfter(repair.Site, repair.Space!.Value)],
                    RepairKind.WidenAtomic => [FenceChange.ToSystemScope(repair.Site)],
                    RepairKind.AddPrimaryWait => [FenceChange.WaitBefore(repair.Site)],
                    RepairKind.AddRelease when repair.IsAtArrival => [FenceChange.BeforeArrival(repair.Site)],
                    RepairKind.AddRelease => [Beside(SpotKind.BeforeAccess, repair.Site, Order.Release)],
                    RepairKind.AddAcquire => [Beside(SpotKind.AfterAccess, repair.Site, Order.Acquire)],
                    _ => existing
                        .Changes.Where(fence => fence.Spot.Site == repair.Site.Written())
                        .Select(fence =>
                            repair.Kind == RepairKind.AddSpace
                                ? fence with
                                {
                                    Spaces = Spaces.All,
                                }
                                : fence.Join(fence.Order, application.WidestScope, fence.Spaces)
                        ),
                }
            );
}
