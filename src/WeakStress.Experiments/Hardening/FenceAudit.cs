using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Triaging;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening;

/// <summary>Judges the user's own fences, one at a time, in an application that passes.</summary>
/// <param name="cure">The changes that make it pass.</param>
internal sealed class FenceAudit(
    HardenTarget target,
    Trials trials,
    SecondOpinion second,
    FenceSet cure,
    Budget budget,
    HardenAnswer answer
)
{
    private const int LeastRuns = 100;
    private const string NotReached = "no traced thread reached it";

    public IEnumerable<AuditedFence> Run() =>
        KernelChanges
            .Existing(target.Application, statement =>
                statement is Fence && (target.Compiled is null || IsOwn(statement.Site))
            )
            .Changes.Select(Judge);

    // A program holds the kernels of its libraries too.
    private static bool IsOwn(Site? site) => site is not null && !site.IsInLibrary() && !CcclRaces.IsInOwnKernel(site);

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
        if (
            cure.Changes.FirstOrDefault(change => change.Spot == fence.Spot || change.Spot.Fence == site) is
            { } stronger
        )
        {
            return audited with { Verdict = AuditVerdict.TooWeak, Oracle = answer.OpinionOf(stronger) };
        }

        if (
            trials.Traits.CountsSites
            && !trials.Counts(cure).Any(count => count.Value > 0 && count.Key.Written() == site)
        )
        {
            return audited with
            {
                Verdict = AuditVerdict.NeverRan,
                Runs = trials.CleanRuns(cure),
                Oracle = Opinion.None(NotReached).Stored,
            };
        }

        var without = cure.With(fence with { Order = Order.Relaxed });
        if (trials.Seek(without, budget) is not { } sighting)
        {
            var opinion = OnRemoval(fence, without);

            // The runs that the oracle's doubts call for may go wrong after all.
            if (trials.Known(without) is not null)
            {
                return Judge(fence);
            }

            return audited with
            {
                Verdict = opinion switch
                {
                    { Confirms: true } => AuditVerdict.NotShownNeeded,
                    { Ground: OracleGround.ForbidsUntried } => AuditVerdict.Needed,
                    _ => AuditVerdict.Undecided,
                },
                Runs = trials.CleanRuns(without),
                Oracle = answer.Tell(opinion, witness: null),
            };
        }

        // A wrong result says why only once it is shrunk.
        if (sighting is { Defect.Symptom: not null, Simulation: not null })
        {
            sighting = trials.Shrink(without);
        }

        var witness = answer.Tell(sighting);
        audited = audited with
        {
            Witness = witness,
            Oracle = answer.Tell(second.OnWitness(cure, without, sighting), witness),
        };

        // Where a race at once names what the fence does, a short look is enough. Else its work shows only now and then, and so would a weaker one's fault.
        var look =
            sighting is { Runs: <= 2, Races: [_, ..] races } && races.All(race => race.Repairs.Length == 1)
                ? budget with
                {
                    Runs = Math.Min(budget.Runs!.Value, Math.Max(LeastRuns, trials.Patience)),
                }
                : budget;

        // Hardware treats many fences alike, so only the simulator can tell that a weaker one would do.
        var weakest =
            trials.Traits.FollowsModel && audited.Oracle.Confirmed
                ? Reduction.Weakest(
                    fence,
                    [.. target.Application.Scopes.Where(scope => scope < Scope.System)],
                    bySpace: false,
                    weaker =>
                        trials.Seek(cure.With(weaker), look) is null
                        && second.OnWeakening(cure, cure.With(weaker)).Confirms
                )
                : fence;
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

    private Opinion OnRemoval(FenceChange fence, FenceSet without)
    {
        var difference = second.Comparer.CompareAtLength(cure, without).FirstOrDefault(each => each.WasReached);
        var opinion = second.OnWeakening(cure, without);
        if (opinion.Confirms && difference is null)
        {
            return Opinion.None(NotReached);
        }

        return opinion.Confirms && fence.Scope == Scope.System
            ? Opinion.None(
                target.Application.WidestScope == Scope.System
                    ? "it may be for a further host thread or device, which these runs do not have"
                    : "it may be for the host or another device, which these runs do not have"
            )
            : opinion;
    }
}
