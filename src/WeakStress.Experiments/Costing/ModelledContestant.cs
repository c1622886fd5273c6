using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Statistics;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Costing;

/// <summary>One variant's record on one modelled machine, with a place for every round.</summary>
internal sealed class ModelledContestant(Variant variant, PreparedApplication prepared)
{
    private const int MostHangs = 2;

    private readonly RunSeries series = new(new Budget(null, null));
    private readonly List<(RunOutcome Outcome, MachineCost Cost)?> rounds = [];

    /// <summary>Without fences every run may go wrong, and its cost is still the baseline that the others need.</summary>
    private RunOutcome Counted =>
        rounds.Exists(round => round?.Outcome == RunOutcome.Passed) ? RunOutcome.Passed : RunOutcome.WrongResult;

    private List<MachineCost?> Costs
    {
        get
        {
            var counted = Counted;
            return rounds.ConvertAll(round => round?.Outcome == counted ? round.Value.Cost : null);
        }
    }

    private bool IsOut =>
        series.GaveUp is not null
        || series.Symptoms.Where(symptom => symptom.Outcome == RunOutcome.Hang).Sum(symptom => symptom.Count)
            >= MostHangs;

    public void Run(ulong seed, CancellationToken cancellation)
    {
        var options = prepared.Settings.SimulatorOptions() with
        {
            CheckRaces = false,
            RecordsChoices = false,
            IsMeasured = true,
        };
        SimulatedRun? run = null;
        if (!IsOut)
        {
            series.Run(
                runSeed => (run = prepared.Simulate(new RunChoices(runSeed), options, cancellation)).Result,
                new SeededRandom(seed),
                stop: _ => true,
                cancellation
            );
        }

        rounds.Add(run is { Simulation.Cost: { } cost } ? (run.Result.Outcome, cost) : null);
    }

    public VariantCost Against(ModelledContestant baseline)
    {
        var costs = Costs.OfType<MachineCost>().ToList();
        var ratios = Costs.Zip(baseline.Costs, (own, other) =>
            other?.Cycles > 0 ? (double?)own?.Cycles / other.Cycles : null
        );
        return new VariantCost(variant.Name)
        {
            ModelledTime = Medians.Of(costs.Select(cost => (double)cost.Cycles)),
            CycleRatio = baseline == this ? null : Medians.Of(ratios.OfType<double>()),
            Flushes = Mean(costs, (cost, cause) => cost.FlushesFor(cause)),
            Invalidations = Mean(costs, (cost, cause) => cost.InvalidationsFor(cause)),
            CountsWrongRuns = costs.Count > 0 && Counted != RunOutcome.Passed,
            Fences = variant.Fences,
            Runs = costs.Count,
            Failures = series.Failures,
            Symptoms = [.. series.Symptoms],
            Lost = [.. series.Lost],
            StressAccesses = series.Stress.Accesses,
        };
    }

    private static CacheActions? Mean(List<MachineCost> costs, Func<MachineCost, CacheCause, long> count)
    {
        return costs.Count == 0
            ? null
            : new CacheActions(
                For(CacheCause.Kernel),
                For(CacheCause.Synchronisation),
                For(CacheCause.Remote),
                For(CacheCause.Ownership),
                For(CacheCause.Lease),
                For(CacheCause.Directory)
            );

        double For(CacheCause cause) => costs.Average(cost => count(cost, cause));
    }
}
