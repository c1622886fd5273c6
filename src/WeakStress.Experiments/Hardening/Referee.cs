using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hardening;

/// <summary>Runs one variant of an application, and says whether anything went wrong.</summary>
internal sealed class Referee(PreparedApplication prepared, FenceSet changes, bool checkRaces, Ledger ledger)
    : IDisposable
{
    private const int MostShrinkingRuns = 200;
    private const int OtherSeeds = 3;

    private readonly SimulatorOptions usual = prepared.Settings.SimulatorOptions() with { CheckRaces = checkRaces };
    private readonly DefectLog log = new();
    private bool hasHung;

    public (RunResult Result, Simulation? Simulation, Sighting? Sighting) Run(RunChoices choices) =>
        Run(choices, usual);

    /// <summary>A simulated run that goes wrong with as few reorderings as a short search finds, and that tells of each.</summary>
    public Sighting Shrink(Sighting sighting)
    {
        // Each try at a run that only the clock ended would take as long again.
        var runs = sighting.Simulation!.RanOutOfTime ? MostShrinkingRuns : 0;
        var shrinker = new Shrinker(
            (seed, script) => Run(new RunChoices(seed), usual with { Script = script }).Sighting?.Simulation,
            () => runs++ < MostShrinkingRuns
        );
        var shrunk = shrinker.Shrink(new(sighting.Seed, usual.Script, sighting.Simulation), OtherSeeds);
        return (
            Run(new RunChoices(shrunk.Seed), usual with { Script = shrunk.Script, Explain = true }).Sighting ?? sighting
        ) with
        {
            Runs = sighting.Runs,
        };
    }

    /// <summary>Runs with fresh seeds until something goes wrong, or the budget is spent.</summary>
    /// <param name="onClean">Told of each run that passes.</param>
    /// <exception cref="DeviceException">The device loses run after run.</exception>
    public Sighting? Seek(RunChoices choices, Budget budget, Action<Simulation?, TimeSpan>? onClean = null)
    {
        Sighting? sighting = null;
        var series = new RunSeries(budget).Run(
            RunOnce,
            new SeededRandom(choices.Seed),
            _ => sighting is not null,
            ledger.Cancellation
        );
        if (sighting is null)
        {
            ledger.Cancellation.ThrowIfCancellationRequested();
        }

        return sighting is not null ? sighting with { Runs = series.Runs }
            : series.GaveUp is not null || series.Runs == 0
                ? throw new DeviceException(
                    $"{prepared.Device.Info.Id} gave no evidence: {series.GaveUp ?? (series.Lost is [var lost, ..] ? lost.Message : "no run was made")}"
                )
            : null;

        RunResult RunOnce(ulong seed)
        {
            var started = Stopwatch.GetTimestamp();
            (var result, var simulation, sighting) = Run(choices with { Seed = seed });
            if (sighting is null && result.IsEvidence)
            {
                onClean?.Invoke(simulation, Stopwatch.GetElapsedTime(started));
            }

            return result;
        }
    }

    public void Dispose() => prepared.Dispose();

    private (RunResult Result, Simulation? Simulation, Sighting? Sighting) Run(
        RunChoices choices,
        SimulatorOptions options
    )
    {
        ledger.Cancellation.ThrowIfCancellationRequested();
        var started = Stopwatch.GetTimestamp();
        (RunResult Result, Simulation? Simulation) run =
            prepared.Device is ISimulator
                ? prepared.Simulate(choices, options, ledger.Cancellation)
                : (prepared.Run(choices, ledger.Cancellation), null);
        ledger.Count(Stopwatch.GetElapsedTime(started), run.Result.IsEvidence ? 1 : 0);
        if (run.Result.Outcome == RunOutcome.Hang && !hasHung)
        {
            hasHung = true;
            Diagnosis.RefuseIfDeviceCannotRun(prepared, choices.Seed, ledger.Cancellation);
        }

        return (
            run.Result,
            run.Simulation,
            run.Result.IsEvidence ? Judge(choices, options.Script, run.Result, run.Simulation) : null
        );
    }

    // A race comes first, since it names the missing fence where a wrong result does not.
    private Sighting? Judge(RunChoices choices, ReorderingScript script, RunResult result, Simulation? simulation)
    {
        var recipe = simulation is null ? null : simulation.ToRecipe(choices.Seed, script);
        ImmutableArray<Race> races = simulation is null ? [] : [.. Counted(choices.Seed, simulation)];
        var defect =
            !races.IsEmpty ? new Defect(Race: races.MinBy(race => race.Rank)!.ToStored(1, recipe!))
            : result.IsFailure
                ? new Defect(
                    new Symptom(result.Outcome, result.Message, result.Site, 1, choices.Seed, 1)
                    {
                        Account = recipe is null ? null : simulation!.ToAccount(recipe),
                    }
                )
            : simulation
                ?.Hazards.Select(hazard => new Defect(Hazard: hazard.ToStored(1, recipe!)))
                .FirstOrDefault(hazard => hazard.IsFinding(prepared.Settings));
        var switchedOn = choices.Fences.Select(site => FenceChange.Full(new Spot(SpotKind.AfterAccess, site)));
        return defect is null
            ? null
            : new Sighting(changes.With(switchedOn), prepared.Device.Info.Id, prepared.Settings, choices.Seed, defect)
            {
                Races = races,
                Simulation = simulation,
            };
    }

    // Whether a volatile word is data or a signal may only show in another run, which the log remembers.
    private IEnumerable<Race> Counted(ulong seed, Simulation simulation)
    {
        if (!prepared.Settings.Strict)
        {
            return simulation.Races.Where(race => !race.IsWarning);
        }

        log.Add(seed, simulation);
        return simulation.Races.IntersectBy(log.Races.Select(race => race.Defect.Sites), race => race.Sites);
    }
}
