using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Distilling;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Ir;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hardening;

/// <summary>Puts what the runs seem to show to the ptx model, which has none of the simulator's blind spots.</summary>
/// <param name="simulated">Trials on a simulator.</param>
internal sealed class SecondOpinion(
    HardenTarget target,
    Trials simulated,
    HardenSettings settings,
    StageProgress progress
)
{
    private const int LeastRunsToShow = 200;
    private const int MostRunsToShow = 1_000;
    private const int MostTurnsToShow = 1_000_000;

    /// <summary>Outcomes that occurred in a run that passed. The simulator is not blind to these.</summary>
    private readonly HashSet<Cycle> survived = [];

    /// <summary>Outcomes that occurred in a run that failed and had been shrunk. No run that passes clears these.</summary>
    private readonly HashSet<Cycle> guilty = [];
    private readonly Dictionary<(FenceSet, FenceSet), Opinion> weakenings = [];

    public VariantComparer Comparer { get; } = new(target, simulated, progress);

    /// <summary>Whether a set that passed its runs may take the place of a stronger one.</summary>
    public bool Permits(FenceSet stronger, FenceSet weaker)
    {
        // Every run checks races, so runs alone can speak for the cure of one. A failure without a race keeps its seq_cst fences.
        if (Comparer.IsBeyondOracle)
        {
            return simulated.Known(FenceSet.Empty) is { Races.IsEmpty: false }
                || SeqCstFences(weaker) >= SeqCstFences(stronger);
        }

        // Where the oracle cannot see what a fence is for, it cannot say that a weaker one would do.
        var weakened = stronger.Changes.Where(change =>
            weaker.Changes.Any(other => other.Spot == change.Spot && other.Join(change) != other)
        );
        if (weakened.Any(change => Comparer.Compare(stronger, stronger.Without(change)).Admitted.IsEmpty))
        {
            return false;
        }

        // A mutex may be taken in any order, and what it protects has conflicts of its own. So no new fence is kept for that order.
        var difference = Comparer.Compare(stronger, weaker);
        var onlyReordersMutexes = difference.Admitted.All(outcome =>
            outcome.Conflict.IsOnMutex() && !guilty.Contains(outcome.Cycle)
        );
        return (onlyReordersMutexes && difference.Obstacle is null) || OnWeakening(stronger, weaker).Confirms;
    }

    public Opinion OnWeakening(FenceSet stronger, FenceSet weaker)
    {
        if (!weakenings.TryGetValue((stronger, weaker), out var opinion))
        {
            opinion = JudgeWeakening(Comparer.Compare(stronger, weaker), weaker);
            weakenings[(stronger, weaker)] = opinion;
        }

        return opinion;
    }

    /// <summary>Whether the set, which passed its runs, does away with what went wrong in a weaker one.</summary>
    public bool Ends(FenceSet set, FenceSet failed, Sighting witness) =>
        witness.IsShrunk
            ? OnWitness(set, failed, witness).Confirms
            : !Comparer.LeavesUnordered(set, conflict => Races(conflict, witness));

    /// <summary>Why a change belongs to the cure.</summary>
    /// <param name="witness">Null where the runs passed without it.</param>
    public Opinion OnChange(FenceSet cure, FenceSet without, Sighting? witness)
    {
        if (witness is not null)
        {
            return OnWitness(cure, without, witness);
        }

        var opinion = OnWeakening(cure, without);
        return opinion.Ground switch
        {
            OracleGround.AllowsNothingNew => new Opinion(OracleGround.ForbidsNothing),
            OracleGround.AllowsOnlyWhatPassed => new Opinion(OracleGround.ForbidsOther, opinion.Test),
            OracleGround.ForbidsWitness
            or OracleGround.ForbidsUntried
            or OracleGround.ForbidsOther
            or OracleGround.ForbidsNothing
            or OracleGround.NoOpinion => opinion,
        };
    }

    /// <summary>Whether a set forbids what went wrong with a weaker one.</summary>
    public Opinion OnWitness(FenceSet stronger, FenceSet weaker, Sighting witness)
    {
        if (witness.Defect.Hazard?.Kind == StoredHazardKind.AbsentBlock)
        {
            return Opinion.None("it does not say when a block starts or ends");
        }

        var graphs = new Lazy<List<RunGraph>>(() => Retrace(witness));
        Difference difference = null!;
        foreach (var longer in Comparer.CompareAtLength(stronger, weaker))
        {
            difference = longer;
            var raced = difference.Admitted.FirstOrDefault(outcome => Races(outcome.Conflict, witness));
            if (raced is null && !witness.Races.IsEmpty)
            {
                raced = Comparer
                    .CompareOn(stronger, weaker, conflict => Races(conflict, witness))
                    .Admitted.FirstOrDefault();
            }

            if ((raced ?? difference.Admitted.FirstOrDefault(Occurs)) is { } shown)
            {
                if (witness.IsShrunk)
                {
                    guilty.Add(shown.Cycle);
                }

                return new Opinion(OracleGround.ForbidsWitness, shown.Test);
            }

            if (witness.Simulation is null)
            {
                break;
            }
        }

        return difference switch
        {
            { Admitted: [var other, ..] } => new Opinion(OracleGround.ForbidsOther, other.Test),
            { Obstacle: { } obstacle } => Opinion.None(obstacle),
            _ => new Opinion(OracleGround.ForbidsNothing),
        };

        bool Occurs(AdmittedOutcome outcome) => graphs.Value.Exists(outcome.Cycle.OccursIn);
    }

    private static bool Races(Conflict conflict, Sighting witness) =>
        witness.Races.Any(race => conflict.IsBetween(race.First.Site, race.Second.Site));

    private static int SeqCstFences(FenceSet set) => set.Changes.Count(change => change.Order == Order.SeqCst);

    private static List<RunGraph> GraphsOf(Simulation run) => [.. run.Traces.Select(trace => new RunGraph(trace))];

    private Opinion JudgeWeakening(Difference difference, FenceSet weaker)
    {
        if (Untried(difference.Admitted, weaker) is { } outcome)
        {
            return new Opinion(OracleGround.ForbidsUntried, outcome.Test);
        }

        return difference switch
        {
            { Obstacle: { } obstacle } => Opinion.None(obstacle),
            { Admitted: [var first, ..] } => new Opinion(OracleGround.AllowsOnlyWhatPassed, first.Test),
            _ => new Opinion(OracleGround.AllowsNothingNew, difference.StillForbidden),
        };
    }

    /// <summary>An outcome that the set admits, and on which its runs have not been seen to pass.</summary>
    private AdmittedOutcome? Untried(ImmutableArray<AdmittedOutcome> admitted, FenceSet set)
    {
        if (admitted.FirstOrDefault(outcome => guilty.Contains(outcome.Cycle)) is { } known)
        {
            return known;
        }

        // A longer cycle of the same conflict is a rarer way to the same stale value.
        var shortest = admitted.GroupBy(outcome => outcome.Conflict.Kind).SelectMany(Shortest);
        var open = shortest.Where(outcome => !survived.Contains(outcome.Cycle)).ToList();
        if (open.Count == 0)
        {
            return null;
        }

        using var variant = simulated.Prepare(set);
        var runs = (int)Math.Clamp(settings.FinalBudget().Runs!.Value, LeastRunsToShow, MostRunsToShow);
        var turns = 0L;
        foreach (var (run, failure) in variant.Trace(Enumerable.Range(0, runs).Select(seed => (ulong)seed)))
        {
            if (failure is not null)
            {
                simulated.Note(set, _ => failure);
                break;
            }

            var graphs = GraphsOf(run);
            survived.UnionWith(open.Select(outcome => outcome.Cycle).Where(cycle => graphs.Exists(cycle.OccursIn)));
            open.RemoveAll(outcome => survived.Contains(outcome.Cycle));
            turns += run.Turns + run.Traces.Sum(trace => trace.Steps.Length);
            if (open.Count == 0 || turns > MostTurnsToShow)
            {
                break;
            }
        }

        return open.FirstOrDefault();

        static IEnumerable<AdmittedOutcome> Shortest(IEnumerable<AdmittedOutcome> kind) =>
            kind.Where(outcome => outcome.Cycle.Length == kind.First().Cycle.Length);
    }

    private List<RunGraph> Retrace(Sighting witness)
    {
        if (witness.Simulation is null)
        {
            return [];
        }

        using var variant = simulated.Prepare(witness.Changes);
        return variant.Retrace(witness) is { } run ? GraphsOf(run) : [];
    }
}
