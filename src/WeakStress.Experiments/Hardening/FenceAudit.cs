using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening;

/// <summary>Judges the user's own fences, one at a time, in an application that passes.</summary>
/// <param name="cure">The changes that make it pass.</param>
internal sealed class FenceAudit(
    HardenTarget target,
    Trials trials,
    FenceSet cure,
    Budget budget,
    Func<Sighting, WitnessReport> tell
)
{
    private const int LeastRuns = 100;

    public IEnumerable<AuditedFence> Run() =>
        KernelChanges.Existing(target.Application, statement => statement is Fence).Changes.Select(Judge);

    private AuditedFence Judge(FenceChange fence)
    {
        var site = fence.Spot.Site;
        var audited = new AuditedFence(
            site.File,
            site.Line,
            fence.Order.ToStored(),
            fence.Scope.ToStored(),
            AuditVerdict.Needed
        );
        if (cure.Changes.Any(change => change.Spot == fence.Spot || change.Spot.Fence == site))
        {
            return audited with { Verdict = AuditVerdict.TooWeak };
        }

        if (
            trials.Traits.CountsSites
            && !trials.Counts(cure).Any(count => count.Value > 0 && count.Key.Written() == site)
        )
        {
            return audited with { Verdict = AuditVerdict.NeverRan, Runs = trials.CleanRuns(cure) };
        }

        var without = cure.With(fence with { Order = Order.Relaxed });
        if (trials.Seek(without, budget) is not { } sighting)
        {
            return audited with { Verdict = AuditVerdict.NotShownNeeded, Runs = trials.CleanRuns(without) };
        }

        // Where a race at once names what the fence does, a short look is enough. Else its work shows only now and then, and so would a weaker one's fault.
        var look =
            sighting is { Runs: <= 2, Races: [_, ..] races } && races.All(race => race.Repairs.Length == 1)
                ? budget with
                {
                    Runs = Math.Min(budget.Runs!.Value, Math.Max(LeastRuns, trials.Patience)),
                }
                : budget;

        // Hardware treats many fences alike, so only the simulator can tell that a weaker one would do.
        var weakest = trials.Traits.FollowsModel
            ? Reduction.Weakest(fence, bySpace: false, weaker => trials.Seek(cure.With(weaker), look) is null)
            : fence;
        audited = audited with { Witness = tell(sighting) };
        return weakest == fence
            ? audited
            : audited with
            {
                Verdict = AuditVerdict.WiderThanNeeded,
                WeakerOrder = weakest.Order.ToStored(),
                WeakerScope = weakest.Scope.ToStored(),
                Runs = trials.CleanRuns(cure.With(weakest)),
            };
    }
}
