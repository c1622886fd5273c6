using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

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

    public RunResult Run(ulong seed, CancellationToken cancellation)
    {
        var (result, simulation) = prepared.Simulate(new RunChoices(seed), options, cancellation);
        if (result.IsEvidence && log.Add(seed, simulation))
        {
            recipes[seed] = simulation.ToRecipe(seed, options.Script);
        }

        var witness = new Witness(seed, options.Script, simulation);
        if (
            result.IsFailure
            && !(
                failures.TryGetValue((result.Outcome, result.Site), out var known)
                && known.Witness.Reorderings <= witness.Reorderings
            )
        )
        {
            failures[(result.Outcome, result.Site)] = (witness, result);
        }

        return result;
    }

    /// <param name="time">For shrinking and for runs under sequential consistency.</param>
    public HuntDocument Complete(HuntDocument hunt, TimeSpan time, SeededRandom random, CancellationToken cancellation)
    {
        var races = log
            .Races.Select(race => race.Defect.ToStored(race.Runs, recipes[race.Seed]))
            .ToLookup(race => race.Kind == StoredRaceKind.DataRace);
        return hunt with
        {
            Races = [.. races[true]],
            RaceWarnings = [.. races[false]],
            Hazards =
            [
                .. log
                    .Hazards.Where(hazard => !hazard.Defect.EndsRun)
                    .Select(hazard => hazard.Defect.ToStored(hazard.Runs, recipes[hazard.Seed])),
            ],
            Symptoms =
            [
                .. hunt.Symptoms.Select(symptom =>
                    Explain(symptom, hunt.Runs, time / hunt.Symptoms.Length, random.NextBits(), cancellation)
                ),
            ],
        };
    }

    private Symptom Explain(Symptom symptom, long runs, TimeSpan time, ulong seed, CancellationToken cancellation)
    {
        var (witness, result) = failures[(symptom.Outcome, symptom.Site)];
        var account = witness.Simulation.ToAccount(witness.Simulation.ToRecipe(witness.Seed, witness.Script));
        try
        {
            // Each try at a run that only the clock ended would take as long again.
            if (time > TimeSpan.Zero && !witness.Simulation.RanOutOfTime)
            {
                var sequential = SeekSequentially(
                    symptom,
                    witness,
                    new Budget(Math.Clamp(runs, LeastSequentialRuns, MostSequentialRuns), time / 3),
                    seed,
                    cancellation
                );
                witness = sequential.Witness
                    ?? Shrink(symptom, witness, (double)symptom.Count / runs, time * 2 / 3, cancellation);
                var told = prepared.Simulate(
                    new RunChoices(witness.Seed),
                    Like(witness) with
                    {
                        Script = witness.Script,
                        Explain = true,
                    },
                    cancellation
                );
                (result, account) = (
                    told.Result,
                    told.Simulation.ToAccount(told.Simulation.ToRecipe(witness.Seed, witness.Script))
                );
                account = account with { SequentialRuns = sequential.Runs, FailsSequentially = false };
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
        var (started, seeds, runs) = (Stopwatch.GetTimestamp(), new SeededRandom(seed), 0L);
        for (; failing.Reorderings > 0 && budget.Spent(runs, Stopwatch.GetElapsedTime(started)) < 1; runs++)
        {
            var next = runs == 0 ? failing.Seed : seeds.NextSeed();
            if (Attempt(symptom, failing, next, ReorderingScript.None, cancellation) is { } simulation)
            {
                return (new Witness(next, ReorderingScript.None, simulation), runs + 1);
            }
        }

        return (null, runs);
    }

    private Witness Shrink(Symptom symptom, Witness failing, double rate, TimeSpan time, CancellationToken cancellation)
    {
        var (started, attempts) = (Stopwatch.GetTimestamp(), 0);
        return new Shrinker(Try, () => attempts < MostShrinkingRuns && Stopwatch.GetElapsedTime(started) < time).Shrink(
            failing,
            (int)Math.Clamp(Proportions.TrialsToSee(rate), MostOtherSeeds / 4, MostOtherSeeds)
        );

        Simulation? Try(ulong seed, ReorderingScript script)
        {
            attempts++;
            return Attempt(symptom, failing, seed, script, cancellation);
        }
    }

    private Simulation? Attempt(
        Symptom symptom,
        Witness failing,
        ulong seed,
        ReorderingScript script,
        CancellationToken cancellation
    )
    {
        var (result, simulation) = prepared.Simulate(
            new RunChoices(seed),
            Like(failing) with
            {
                Script = script,
            },
            cancellation
        );
        return (result.Outcome, result.Site) == (symptom.Outcome, symptom.Site) && !simulation.RanOutOfTime
            ? simulation
            : null;
    }

    private SimulatorOptions Like(Witness failing) =>
        options with
        {
            CheckRaces = false,
            TurnLimit = TurnsFactor * (failing.Simulation.Turns + 100_000),
        };
}
