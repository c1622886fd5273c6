using System.Collections.Concurrent;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Predicting;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration.Forcing;

namespace WeakStress.Experiments.Hunting;

/// <summary>The runs of a predictive hunt: those that the predictor plans, and random ones among and after them.</summary>
internal sealed class PredictiveRuns(ISimulatedApplication prepared)
{
    /// <summary>After so many runs one in four is random, so that what no cycle foretells is still found.</summary>
    private const int RunsAllSteered = 128;
    private const int ShareOfRandomRuns = 4;

    private readonly Predictor predictor = new(isWeak: prepared.Settings.Model == StoredModel.Ptx);
    private readonly ConcurrentDictionary<ulong, ForcingPlan> plans = [];
    private long runs;

    /// <summary>By the seed that stands for each, so that a steered run can be made again like any other.</summary>
    public IReadOnlyDictionary<ulong, ForcingPlan> Plans => plans;

    public PredictionSummary Summary => predictor.Summarise(prepared.Application);

    /// <summary>A run for each seed. Each steered one depends on the last, so only the random ones at the end go side by side.</summary>
    public IEnumerable<SimulatedRun> Run(
        IEnumerable<ulong> seeds,
        SimulatorOptions options,
        CancellationToken cancellation
    )
    {
        options = options with { Plans = plans };
        var made = 0;
        foreach (var seed in seeds)
        {
            var isRandom = ++runs > RunsAllSteered && runs % ShareOfRandomRuns == 0;
            var plan = isRandom ? null : predictor.Next(seed);
            if (plan is null && !isRandom)
            {
                break;
            }

            made++;
            yield return plan is null
                ? prepared.Simulate(new RunChoices(seed), options, cancellation)
                : Steer(seed, plan, options, cancellation);
        }

        var rest = seeds.Skip(made).Select(seed => (new RunChoices(seed), options));
        foreach (var run in prepared.SimulateEach(rest, cancellation))
        {
            yield return run;
        }
    }

    private SimulatedRun Steer(ulong seed, ForcingPlan plan, SimulatorOptions options, CancellationToken cancellation)
    {
        plans[seed] = plan;
        var run = prepared.Simulate(new RunChoices(seed), options, cancellation);
        plans[seed] = plan with { Traces = false };
        try
        {
            predictor.Learn(run.Simulation, run.Result.Outcome, run.Result.Site, cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The run still counts.
        }

        return run;
    }
}
