using WeakStress.Experiments.Advising;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>Runs an application in which repairs are tried. It takes the prepared application over.</summary>
internal sealed class SimulatedVariant(
    ISimulatedApplication prepared,
    long? turnLimit,
    CancellationToken cancellation,
    IReadOnlyDictionary<ulong, ForcingPlan>? plans = null
) : IVariant
{
    private const int MostShrinkingRuns = 200;
    private const int OtherSeeds = 3;

    private readonly SimulatorOptions usual = prepared.Settings.SimulatorOptions() with
    {
        RecordsChoices = false,
        TurnLimit = turnLimit,
        Plans = plans,
    };

    /// <summary>Told of each run.</summary>
    public Action? OnRun { get; init; }

    public IEnumerable<TrialRun> Run(IEnumerable<ulong> seeds) =>
        Simulate(seeds.Select(seed => (new RunChoices(seed), usual)))
            .TakeWhile(run => run.Result.IsEvidence)
            .Select(run => new TrialRun(run.Choices.Seed, run.Result.Outcome, run.Result.Site, run.Simulation));

    public ImmutableArray<Reordering> Shrink(TrialRun failing)
    {
        var mostRuns = failing.Simulation.RanOutOfTime ? 0 : MostShrinkingRuns;
        var witness = new Witness(failing.Seed, usual.Script, failing.Simulation);
        var shrunk = new Shrinker(Try, mostRuns, hasTime: () => true).Shrink(witness, OtherSeeds);
        var explaining = usual with { Script = shrunk.Script, Explain = true };
        return Simulate([(new RunChoices(shrunk.Seed), explaining)]).Single().Simulation.Reorderings;

        IEnumerable<Simulation?> Try(IEnumerable<Attempt> attempts) =>
            Simulate(attempts.Select(attempt => (new RunChoices(attempt.Seed), usual with { Script = attempt.Script })))
                .Select(run =>
                    (run.Result.Outcome, run.Result.Site) == (failing.Outcome, failing.Site) ? run.Simulation : null
                );
    }

    public void Dispose() => prepared.Dispose();

    private IEnumerable<SimulatedRun> Simulate(IEnumerable<(RunChoices, SimulatorOptions)> runs)
    {
        foreach (var run in prepared.SimulateEach(runs, cancellation))
        {
            OnRun?.Invoke();
            yield return run;
        }
    }
}
