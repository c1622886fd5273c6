using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Hardening;

/// <summary>The stages of both methods, from the application as it is to changes in its text that pass the final hunt.</summary>
internal sealed class FenceSearch
{
    private readonly HardenTarget target;
    private readonly Trials trials;
    private readonly SecondOpinion second;
    private readonly HardenSettings settings;
    private readonly StageProgress progress;
    private readonly SeededRandom random;
    private readonly SignalScopes scopes;
    private readonly Reduction reduction;
    private readonly Placement placement;

    public FenceSearch(
        HardenTarget target,
        Trials trials,
        SecondOpinion second,
        HardenSettings settings,
        StageProgress progress,
        SeededRandom random
    )
    {
        this.target = target;
        this.trials = trials;
        this.second = second;
        this.settings = settings;
        this.progress = progress;
        this.random = random;
        scopes = new SignalScopes(target, second.Comparer);
        reduction = new Reduction(target, trials, scopes, MayReplace);
        placement = new Placement(target, trials, settings, MayReplace);
    }

    /// <summary>The first thing that went wrong with no fence added.</summary>
    public Sighting? Bug => trials.Known(FenceSet.Empty);

    /// <returns>Empty if nothing went wrong.</returns>
    /// <exception cref="IncurableException">Something goes wrong whatever the fences.</exception>
    /// <exception cref="OperationCanceledException">The progress said to stop.</exception>
    public FenceSet Run() => settings.Method == HardenMethod.Guided ? Guided() : Paper();

    /// <summary>What a stopped search can offer, in the text as far as that takes no trial.</summary>
    public IEnumerable<FenceSet> Fallbacks() =>
        new[] { trials.BestSoFar, KernelChanges.AfterEveryAccess(target.Application) }
            .OfType<FenceSet>()
            .Select(scopes.WidenByGuess)
            .SelectMany(set => new[] { placement.Cover(set), set })
            .Distinct();

    // The published method goes by runs alone, and the oracle only judges its answer.
    private bool MayReplace(FenceSet current, FenceSet candidate) =>
        trials.Passes(candidate) && (settings.Method == HardenMethod.Paper || second.Permits(current, candidate));

    private FenceSet Guided()
    {
        progress.Enter("hunting", 0.1);
        if (trials.Seek(FenceSet.Empty, settings.FinalBudget()) is null)
        {
            return FenceSet.Empty;
        }

        var search = new GuidedSearch(target.Application, trials, new BarrierSearch(target, trials), second);
        for (var grown = FenceSet.Empty; ; )
        {
            progress.Enter("adding", 0.2);
            grown = search.Grow(grown);
            progress.Enter("reducing", 0.4);
            var fewest = reduction.Prune(reduction.Reuse(scopes.Widen(reduction.Prune(grown))));
            var reduced = reduction.Weaken(fewest);
            progress.Enter("placing", 0.5);
            if (reduction.Prune(placement.Place(reduced)) is var placed && PassesFinalHunt(placed))
            {
                return placed;
            }
        }
    }

    private FenceSet Paper()
    {
        progress.Enter("hunting", 0.05);
        if (
            trials.Seek(FenceSet.Empty) is not null
            && trials.Traits.FollowsModel
            && trials.SeekIncurable(FenceSet.Empty) is { } incurable
        )
        {
            throw new IncurableException(incurable);
        }

        using var variant = trials.Prepare(FenceSet.Empty, Instruments.Guards | Instruments.Fences);
        var search = new PaperSearch(
            (set, runs) => Passes("reducing", 0.3, set, new Budget(runs, null)),
            set => Passes("stability", 0.7, set, new Budget(null, TimeSpan.FromSeconds(settings.StabilitySeconds)))
        );
        var all = KernelChanges.AfterEveryAccess(target.Application);
        for (var iterations = settings.Iterations; ; iterations *= 2)
        {
            var reduced = search.Reduce(all, iterations) ?? throw new IncurableException(trials.Known(all)!);
            progress.Enter("placing", 0.75);
            if (placement.Place(reduction.Reuse(scopes.Widen(reduced))) is var placed && PassesFinalHunt(placed))
            {
                return placed;
            }
        }

        // Each check makes its own runs, as published. But a set that has been seen to fail is never called stable.
        bool Passes(string stage, double until, FenceSet set, Budget budget)
        {
            progress.Enter(stage, until);
            var choices = new RunChoices(random.NextBits())
            {
                Fences = set.Changes.Select(fence => fence.Spot.Site).ToHashSet(),
            };
            return trials.Note(set, onClean => variant.Seek(choices, budget, onClean));
        }
    }

    private bool PassesFinalHunt(FenceSet set)
    {
        progress.Enter("checking", 0.85);
        if (trials.Seek(set, settings.FinalBudget()) is null)
        {
            return true;
        }

        trials.GrowPatience();
        return false;
    }
}
