using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>What a hunt on sim has besides its failures: races and hazards, for each failure its smallest run, and their causes.</summary>
internal sealed class SimulatedHunt(ISimulatedApplication prepared)
{
    private const int LeastSequentialRuns = 100;
    private const int MostSequentialRuns = 1000;
    private const int MostShrinkingRuns = 1500;
    private const int MostOtherSeeds = 24;

    /// <summary>A run with fewer reorderings that takes this many times longer than the failure has gone another way.</summary>
    private const int TurnsFactor = 8;

    private readonly SimulatorOptions options = prepared.Settings.SimulatorOptions();
    private readonly PredictiveRuns? predictive = prepared.Settings.Predict ? new(prepared) : null;
    private readonly DefectLog log = new();
    private readonly Dictionary<ulong, Recipe> recipes = [];
    private readonly Dictionary<(RunOutcome, Site?), (Witness Witness, RunResult Result)> failures = [];

    private long mostTurns;
    private bool hasRunOutOfTime;

    /// <summary>Grows with each run that shows a new race or hazard.</summary>
    public int Discoveries => recipes.Count;

    public bool HasDefects => log.Races.Any() || log.Hazards.Any(seen => seen.Defect.Severity != Severity.Note);

    /// <summary>Only the runs whose results are read count.</summary>
    public IEnumerable<RunResult> Run(IEnumerable<ulong> seeds, CancellationToken cancellation) =>
        (
            predictive?.Run(seeds, options, cancellation)
            ?? prepared.SimulateEach(seeds.Select(seed => (new RunChoices(seed), options)), cancellation)
        ).Select(Note);

    /// <param name="time">For shrinking and for runs under sequential consistency.</param>
    /// <param name="repairTime">For trying repairs.</param>
    public HuntDocument Complete(
        HuntDocument hunt,
        TimeSpan time,
        TimeSpan repairTime,
        SeededRandom random,
        CancellationToken cancellation
    )
    {
        // A run that was too slow to count may still have shown a race.
        double runs = Math.Max(hunt.Runs, 1);
        var races = log
            .Races.Select(seen => new RaceProblem(seen.Defect, seen.Seed, seen.Runs / runs)
            {
                IsSteered = IsSteered(seen.Seed),
            })
            .ToList();
        var sightings = log
            .Hazards.Where(seen => !seen.Defect.EndsRun)
            .ToLookup(seen => seen.Defect.Severity == Severity.Note);
        var hazards = sightings[false]
            .Select(seen => new HazardProblem(seen.Defect, seen.Seed, seen.Runs / runs)
            {
                IsSteered = IsSteered(seen.Seed),
            })
            .ToList();
        var notes = sightings[true].Select(seen => seen.Defect.ToStored(seen.Runs, recipes[seen.Seed]));
        var failed = hunt
            .Symptoms.Select(symptom =>
                Explain(symptom, hunt.Runs, time / hunt.Symptoms.Length, random.NextBits(), cancellation)
            )
            .ToList();

        using var trials = TrialsAfter(hunt, repairTime, random.NextBits(), cancellation);
        var causes = new CauseSearch(trials).Run(
            [.. races, .. failed.Select(failure => failure.Problem), .. hazards],
            cancellation
        );
        var findings = new GroupedFindings(causes, (long)runs, seed => recipes[seed]);
        return hunt with
        {
            Races = [.. races.Where(problem => !problem.Race.IsWarning).Select(findings.Store)],
            RaceWarnings = [.. races.Where(problem => problem.Race.IsWarning).Select(findings.Store)],
            Hazards = [.. hazards.Select(findings.Store), .. notes],
            Symptoms =
            [
                .. failed.Select(failure => findings.Store(failure.Problem, failure.Symptom, failure.Simulation)),
            ],
            Groups = findings.Groups,
            Prediction = predictive?.Summary,
            RunsToSeeAgain = predictive is null ? hunt.RunsToSeeAgain : null,
        };
    }

    private static long TurnLimitAfter(long turns) => TurnsFactor * (turns + 100_000);

    private static FailureAccount AccountOf(Witness witness) =>
        witness.Simulation.ToAccount(witness.Simulation.ToRecipe(witness.Seed, witness.Script));

    private bool IsSteered(ulong seed) => predictive?.Plans.ContainsKey(seed) == true;

    private RepairTrials TrialsAfter(HuntDocument hunt, TimeSpan time, ulong seed, CancellationToken cancellation)
    {
        var hangs = hunt.Symptoms.Where(symptom => symptom.Outcome == RunOutcome.Hang).Sum(symptom => symptom.Count);
        var diverges = log.Hazards.Any(seen => seen.Defect.Kind == HazardKind.BarrierDivergence);
        long? turnLimit = hasRunOutOfTime ? null : TurnLimitAfter(mostTurns);
        return new RepairTrials(
            prepared.Application,
            repaired => new SimulatedVariant(prepared.With(repaired), turnLimit, cancellation, predictive?.Plans),
            new Baseline(hunt.Runs, (double)hangs / Math.Max(hunt.Runs, 1), diverges),
            seed
        )
        {
            Time = time,
        };
    }

    private RunResult Note(SimulatedRun run)
    {
        var (choices, _, result, simulation) = run;
        mostTurns = Math.Max(mostTurns, simulation.Turns);
        hasRunOutOfTime |= simulation.RanOutOfTime;
        if ((result.IsEvidence || result.IsSlow) && log.Add(choices.Seed, simulation))
        {
            recipes[choices.Seed] = simulation.ToRecipe(choices.Seed, options.Script);
        }

        var key = (result.Outcome, result.Site);
        var isSimplest =
            !failures.TryGetValue(key, out var known) || simulation.ReorderingCount < known.Witness.Reorderings;
        if (result.IsFailure && isSimplest)
        {
            failures[key] = (new Witness(choices.Seed, options.Script, simulation), result);
        }

        return result;
    }

    private Failure Explain(Symptom symptom, long runs, TimeSpan time, ulong seed, CancellationToken cancellation)
    {
        var (witness, result) = failures[(symptom.Outcome, symptom.Site)];
        var account = AccountOf(witness);
        try
        {
            // Each try at a run that only the clock ended would take as long again.
            if (time > TimeSpan.Zero && !witness.Simulation.RanOutOfTime)
            {
                var budget = new Budget(Math.Clamp(runs, LeastSequentialRuns, MostSequentialRuns), time / 3);
                var sequential = SeekSequentially(symptom, witness, budget, seed, cancellation);
                witness = sequential.Witness
                    ?? Shrink(symptom, witness, (double)symptom.Count / runs, time * 2 / 3, cancellation);
                var explaining = Like(witness) with { Script = witness.Script, Explain = true, RecordsChoices = true };
                var told = prepared.Simulate(new RunChoices(witness.Seed), explaining, cancellation);

                // A run beside a program's own threads may not come again.
                if ((told.Result.Outcome, told.Result.Site) == (symptom.Outcome, symptom.Site))
                {
                    result = told.Result;
                    witness = witness with { Simulation = told.Simulation };
                }

                account = AccountOf(witness) with { SequentialRuns = sequential.Runs, FailsSequentially = false };
                if (
                    account.Reorderings == 0
                    && prepared is PreparedApplication planned
                    && Streams.Overlap(planned.Application)
                )
                {
                    account = account with { PassedInTurn = PassedInTurn(planned, budget, seed, cancellation) };
                }
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The run as it was found will do.
        }

        account = account.Reorderings == 0 ? account with { FailsSequentially = true } : account;
        var isTorn = witness.Simulation.Reorderings.Any(reordering => reordering.Kind == ReorderingKind.TornAccess);
        var problem = new FailureProblem(symptom.Outcome, symptom.Site, witness.Seed, (double)symptom.Count / runs)
        {
            IsSteered = IsSteered(witness.Seed),
            Reorderings = witness.Simulation.Reorderings,
            FailsSequentially = account.FailsSequentially == true,
            IsDiagnosed = time > TimeSpan.Zero && !witness.Simulation.RanOutOfTime && !isTorn,
        };
        var explained = symptom with
        {
            Message = result.Message,
            RunSeed = account.Recipe.Seed,
            Account = account,
            WholeOutput = result.Output,
        };
        return new Failure(explained, problem, witness.Simulation);
    }

    private static long? PassedInTurn(
        PreparedApplication planned,
        Budget budget,
        ulong seed,
        CancellationToken cancellation
    )
    {
        using var sequential = new SequentialRuns(planned, Streams.InTurn(planned.Application));
        var series = new RunSeries(budget).UntilFailure(sequential.Prepared, new RunChoices(seed), cancellation);
        return series is { Runs: > 0, Failures: 0 } ? series.Runs : null;
    }

    private (Witness? Witness, long Runs) SeekSequentially(
        Symptom symptom,
        Witness failing,
        Budget budget,
        ulong seed,
        CancellationToken cancellation
    )
    {
        if (failing.Reorderings == 0)
        {
            return (null, 0);
        }

        var started = Stopwatch.GetTimestamp();
        var attempts = new SeededRandom(seed)
            .SeedsAhead()
            .Prepend(failing.Seed)
            .Select(next => new Attempt(next, ReorderingScript.None));
        var runs = 0L;
        foreach (var (simulation, attempt) in Try(symptom, failing, attempts, cancellation).Zip(attempts))
        {
            runs++;
            if (simulation is not null)
            {
                return (new Witness(attempt.Seed, attempt.Script, simulation), runs);
            }

            if (budget.Spent(runs, Stopwatch.GetElapsedTime(started)) >= 1)
            {
                break;
            }
        }

        return (null, runs);
    }

    private Witness Shrink(Symptom symptom, Witness failing, double rate, TimeSpan time, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        var shrinker = new Shrinker(
            attempts => Try(symptom, failing, attempts, cancellation),
            MostShrinkingRuns,
            () => Stopwatch.GetElapsedTime(started) < time
        );
        return shrinker.Shrink(
            failing,
            (int)Math.Clamp(Proportions.TrialsToSee(rate), MostOtherSeeds / 4, MostOtherSeeds)
        );
    }

    /// <returns>For each attempt, its simulation if it has the symptom.</returns>
    private IEnumerable<Simulation?> Try(
        Symptom symptom,
        Witness failing,
        IEnumerable<Attempt> attempts,
        CancellationToken cancellation
    )
    {
        var like = Like(failing);
        return prepared
            .SimulateEach(
                attempts.Select(attempt => (new RunChoices(attempt.Seed), like with { Script = attempt.Script })),
                cancellation
            )
            .Select(run => HasSymptom(run) ? run.Simulation : null);

        bool HasSymptom(SimulatedRun run) =>
            (run.Result.Outcome, run.Result.Site) == (symptom.Outcome, symptom.Site) && !run.Simulation.RanOutOfTime;
    }

    private SimulatorOptions Like(Witness failing) =>
        options with
        {
            Plans = predictive?.Plans,
            CheckRaces = false,
            RecordsChoices = false,
            TurnLimit = TurnLimitAfter(failing.Simulation.Turns),
        };

    /// <param name="Simulation">The run that the symptom's account is of.</param>
    private sealed record Failure(Symptom Symptom, FailureProblem Problem, Simulation Simulation);
}
