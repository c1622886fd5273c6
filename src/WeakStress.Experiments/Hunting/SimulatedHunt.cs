using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Experiments.Hunting;

/// <summary>What a hunt on sim has besides its failures: races and hazards, and for each failure its smallest run.</summary>
internal sealed class SimulatedHunt(PreparedApplication prepared)
{
    private const int LeastSequentialRuns = 100;
    private const int MostSequentialRuns = 1000;
    private const int MostShrinkingRuns = 1500;
    private const int MostOtherSeeds = 24;

    /// <summary>A run with fewer reorderings that takes this many times longer than the failure has gone another way.</summary>
    private const int TurnsFactor = 8;

    private readonly SimulatorOptions options = prepared.Settings.SimulatorOptions();
    private readonly DefectLog log = new();
    private readonly Dictionary<ulong, Recipe> recipes = [];
    private readonly Dictionary<(RunOutcome, Site?), (Witness Witness, RunResult Result)> failures = [];

    /// <summary>Only the runs whose results are read count.</summary>
    public IEnumerable<RunResult> Run(IEnumerable<ulong> seeds, CancellationToken cancellation) =>
        prepared.SimulateEach(seeds.Select(seed => (new RunChoices(seed), options)), cancellation).Select(Note);

    /// <param name="time">For shrinking and for runs under sequential consistency.</param>
    public HuntDocument Complete(HuntDocument hunt, TimeSpan time, SeededRandom random, CancellationToken cancellation)
    {
        var races = log
            .Races.Select(race => race.Defect.ToStored(race.Runs, recipes[race.Seed]))
            .ToLookup(race => race.Kind == StoredRaceKind.DataRace);
        var hazards = log
            .Hazards.Where(hazard => !hazard.Defect.EndsRun)
            .Select(hazard => hazard.Defect.ToStored(hazard.Runs, recipes[hazard.Seed]));
        var symptoms = hunt.Symptoms.Select(symptom =>
            Explain(symptom, hunt.Runs, time / hunt.Symptoms.Length, random.NextBits(), cancellation)
        );
        return hunt with
        {
            Races = [.. races[true]],
            RaceWarnings = [.. races[false]],
            Hazards = [.. hazards],
            Symptoms = [.. symptoms],
        };
    }

    private static FailureAccount AccountOf(Witness witness) =>
        witness.Simulation.ToAccount(witness.Simulation.ToRecipe(witness.Seed, witness.Script));

    private RunResult Note(SimulatedRun run)
    {
        var (choices, _, result, simulation) = run;
        if (result.IsEvidence && log.Add(choices.Seed, simulation))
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

    private Symptom Explain(Symptom symptom, long runs, TimeSpan time, ulong seed, CancellationToken cancellation)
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
                result = told.Result;
                account = AccountOf(witness with { Simulation = told.Simulation }) with
                {
                    SequentialRuns = sequential.Runs,
                    FailsSequentially = false,
                };
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The run as it was found will do.
        }

        return symptom with
        {
            Message = result.Message,
            RunSeed = account.Recipe.Seed,
            Account = account.Reorderings == 0 ? account with { FailsSequentially = true } : account,
        };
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
            CheckRaces = false,
            RecordsChoices = false,
            TurnLimit = TurnsFactor * (failing.Simulation.Turns + 100_000),
        };
}
