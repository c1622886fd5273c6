using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Triaging;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hardening;

/// <summary>Runs one variant of an application, and says whether anything went wrong.</summary>
internal sealed class VariantRuns(
    ISimulatedApplication prepared,
    IDevice device,
    FenceSet changes,
    bool checkRaces,
    StageProgress progress
) : IDisposable
{
    private const int MostShrinkingRuns = 200;
    private const int OtherSeeds = 3;

    private readonly SimulatorOptions usual = prepared.Settings.SimulatorOptions() with
    {
        CheckRaces = checkRaces,
        CountsSites = true,
    };
    private readonly DefectLog log = new();
    private bool hasHung;

    /// <summary>Races that are the business of CUB, Thrust and libcu++ alone do not count, as in a hunt.</summary>
    public bool SetsCcclApart { get; init; }

    /// <summary>The first of the runs that goes wrong.</summary>
    public Sighting? FirstSighting(IEnumerable<RunChoices> runs) =>
        RunEach(runs.Select(choices => (choices, usual)))
            .Select(run => run.Sighting)
            .FirstOrDefault(sighting => sighting is not null);

    /// <summary>How often each site ran, in each of so many simulated runs.</summary>
    public IEnumerable<KeyValuePair<Site, long>> SiteCounts(int runs) =>
        RunEach(Enumerable.Range(0, runs).Select(seed => (new RunChoices((ulong)seed), usual)))
            .SelectMany(run => run.Simulation!.SiteCounts);

    /// <summary>Traced runs, each with what went wrong in it.</summary>
    public IEnumerable<(Simulation Run, Sighting? Failure)> Trace(IEnumerable<ulong> seeds) =>
        RunEach(seeds.Select(seed => (new RunChoices(seed), usual with { Traces = true })))
            .Select(run => (run.Simulation!, run.Sighting));

    /// <summary>Traced runs in which nothing is reordered.</summary>
    public IEnumerable<Simulation> TraceInOrder(IEnumerable<ulong> seeds)
    {
        var options = usual with
        {
            Model = SimulatedModel.SequentiallyConsistent,
            CheckRaces = false,
            RecordsChoices = false,
            Traces = true,
        };
        return RunEach(seeds.Select(seed => (new RunChoices(seed), options))).Select(run => run.Simulation!);
    }

    /// <summary>The same run again, traced. Null if it does not go wrong this time.</summary>
    public Simulation? Retrace(Sighting sighting)
    {
        var options = usual with
        {
            Script = sighting.Script,
            TurnLimit = sighting.Simulation is { RanOutOfTime: true } hung ? hung.Turns : null,
            Traces = true,
        };
        return RunEach([(new RunChoices(sighting.Seed), options)]).Single().Sighting?.Simulation;
    }

    /// <summary>A simulated run that goes wrong with as few reorderings as a short search finds, and that tells of each.</summary>
    public Sighting Shrink(Sighting sighting)
    {
        // Each try at a run that only the clock ended would take as long again.
        var mostRuns = sighting.Simulation!.RanOutOfTime ? 0 : MostShrinkingRuns;
        var shrunk = new Shrinker(Try, mostRuns, hasTime: () => true).Shrink(
            new Witness(sighting.Seed, usual.Script, sighting.Simulation),
            OtherSeeds
        );
        var told = RunEach([(new RunChoices(shrunk.Seed), usual with { Script = shrunk.Script, Explain = true })])
            .Single();
        return (told.Sighting ?? sighting) with { Runs = sighting.Runs, IsShrunk = told.Sighting is not null };

        IEnumerable<Simulation?> Try(IEnumerable<Attempt> attempts) =>
            RunEach(attempts.Select(attempt => (new RunChoices(attempt.Seed), usual with { Script = attempt.Script })))
                .Select(run => run.Sighting?.Simulation);
    }

    /// <summary>Runs with fresh seeds until something goes wrong, or the budget is spent.</summary>
    /// <param name="onClean">Told of each run that passes.</param>
    /// <exception cref="DeviceException">The device loses run after run.</exception>
    public Sighting? Seek(RunChoices choices, Budget budget, Action<Simulation?, TimeSpan>? onClean = null)
    {
        Sighting? sighting = null;
        var series = new RunSeries(budget).RunEach(
            seeds => RunEach(seeds.Select(seed => (choices with { Seed = seed }, usual))).Select(Note),
            new SeededRandom(choices.Seed),
            _ => sighting is not null,
            progress.Cancellation
        );
        if (sighting is not null)
        {
            return sighting with { Runs = series.Runs };
        }

        progress.Cancellation.ThrowIfCancellationRequested();
        if (series.GaveUp is not null || series.Runs == 0)
        {
            var cause = series.GaveUp ?? (series.Lost is [var lost, ..] ? lost.Message : "no run was made");
            throw new DeviceException($"{device.Info.Id} gave no evidence: {cause}");
        }

        return null;

        RunResult Note(JudgedRun run)
        {
            sighting = run.Sighting;
            if (sighting is null && run.Result.IsEvidence)
            {
                onClean?.Invoke(run.Simulation, run.Time);
            }

            return run.Result;
        }
    }

    public void Dispose() => prepared.Dispose();

    private IEnumerable<JudgedRun> RunEach(IEnumerable<(RunChoices Choices, SimulatorOptions Options)> runs)
    {
        var cancellation = progress.Cancellation;
        cancellation.ThrowIfCancellationRequested();
        var results =
            device is ISimulator
                ? prepared
                    .SimulateEach(runs, cancellation)
                    .Select(run => (run.Choices, run.Options, run.Result, (Simulation?)run.Simulation))
                : runs.Select(run =>
                    (
                        run.Choices,
                        run.Options,
                        ((PreparedApplication)prepared).Run(run.Choices, cancellation),
                        (Simulation?)null
                    )
                );
        var clock = Stopwatch.StartNew();
        foreach (var (choices, options, result, simulation) in results)
        {
            var time = clock.Elapsed;
            progress.Count(time, result.IsEvidence ? 1 : 0);
            if (result.Outcome == RunOutcome.Hang && !hasHung && prepared is PreparedApplication application)
            {
                hasHung = true;
                Diagnosis.RefuseIfDeviceCannotRun(application, choices.Seed, cancellation);
            }

            clock.Restart();
            yield return new JudgedRun(
                result,
                simulation,
                result.IsEvidence ? Judge(choices, options, result, simulation) : null,
                time
            );
        }
    }

    private Sighting? Judge(RunChoices choices, SimulatorOptions options, RunResult result, Simulation? simulation)
    {
        ImmutableArray<Race> races = simulation is null ? [] : [.. Counted(choices.Seed, simulation)];
        if (SetsCcclApart && !races.IsEmpty)
        {
            var recipe = simulation!.ToRecipe(choices.Seed, options.Script);
            var cccl = new CcclRaces(simulation!.Races.Select(race => race.ToStored(1, recipe)));
            races = races.RemoveAll(race => cccl.ReasonFor(race.ToStored(1, recipe)) is not null);
        }

        var defect = MostTelling(choices.Seed, options, result, simulation, races);
        if (defect is null)
        {
            return null;
        }

        var switchedOn = choices.Fences.Select(site =>
            FenceChange.Full(new Spot(SpotKind.AfterAccess, site)) with
            {
                Scope = prepared.Application.WidestScope,
            }
        );
        return new Sighting(changes.With(switchedOn), device.Info.Id, prepared.Settings, choices.Seed, defect)
        {
            Machine = device.Info.Machine is null ? null : device.Info,
            Races = races,
            Simulation = simulation,
            Script = options.Script,
        };
    }

    private Defect? MostTelling(
        ulong seed,
        SimulatorOptions options,
        RunResult result,
        Simulation? simulation,
        ImmutableArray<Race> races
    )
    {
        // A race comes first, since it names the missing fence where a wrong result does not.
        if (!races.IsEmpty)
        {
            return new Defect(Race: races.MinBy(race => race.Rank)!.ToStored(1, Recipe()));
        }

        if (result.IsFailure)
        {
            return new Defect(
                new Symptom(result.Outcome, result.Message, result.Site, 1, seed, 1)
                {
                    Account = simulation?.ToAccount(Recipe()),
                }
            );
        }

        return simulation
            ?.Hazards.Select(hazard => new Defect(Hazard: hazard.ToStored(1, Recipe())))
            .FirstOrDefault(hazard => hazard.IsFinding(prepared.Settings));

        Recipe Recipe() => simulation!.ToRecipe(seed, options.Script);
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

    /// <param name="Time">Since the run before it was judged.</param>
    private sealed record JudgedRun(RunResult Result, Simulation? Simulation, Sighting? Sighting, TimeSpan Time);
}
