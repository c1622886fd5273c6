using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>
/// Tests repairs for the races that a device has shown. Each trial compiles the kernels again, which takes a driver seconds, so a small
/// application is tried on sim, provided that sim shows the same races.
/// </summary>
internal sealed class DeviceRaceAdvice(
    PreparedApplication prepared,
    CheckedApplication application,
    HuntDocument hunt,
    TimeSpan time
) : IDisposable
{
    private const int LeastSimulatedRuns = 20;
    private const int MostSimulatedRuns = 200;
    private const int TurnsFactor = 8;

    private readonly SimulatedDevice simulator = new() { Jobs = 1 };
    private readonly HuntSettings native = HuntSettings.Native with
    {
        TimeoutSeconds = prepared.Settings.TimeoutSeconds,
    };

    public List<string> Notes { get; } = [];

    /// <returns>A problem for each race, in order, and the causes that hold them all.</returns>
    public (List<RaceProblem> Problems, List<Cause> Causes) Find(
        List<Sighting<Race>> races,
        ulong seed,
        CancellationToken cancellation
    )
    {
        var rehearsal = races.Count > 0 && application.Check.IsSmall ? Rehearse(races, seed, cancellation) : null;
        if (rehearsal is null)
        {
            double runs = Math.Max(hunt.Runs, 1);
            var hangs = hunt
                .Symptoms.Where(symptom => symptom.Outcome == RunOutcome.Hang)
                .Sum(symptom => symptom.Count);
            return Search(
                races.ConvertAll(seen => new RaceProblem(seen.Defect, seen.Seed, seen.Runs / runs)),
                repaired => new DeviceVariant(prepared, repaired, application.Checker.Settings, cancellation),
                new Baseline(hunt.Runs, hangs / runs, Diverges: false)
            );
        }

        Notes.Add("repairs were tested on sim, which shows the same races");
        var (trial, turnLimit) = rehearsal.Value;
        var diverges = trial.Log.Hazards.Any(seen => seen.Defect.Kind == HazardKind.BarrierDivergence);
        return Search(
            races.ConvertAll(seen =>
            {
                var simulated = trial.Log.RaceBetween(seen.Defect.Sites)!;
                return new RaceProblem(seen.Defect, simulated.Seed, (double)simulated.Runs / trial.Runs);
            }),
            repaired => new SimulatedVariant(
                new PreparedApplication(simulator, repaired, native),
                turnLimit,
                cancellation
            ),
            new Baseline(trial.Runs, (double)trial.Hangs / trial.Runs, diverges)
        );

        (List<RaceProblem>, List<Cause>) Search(
            List<RaceProblem> problems,
            Func<Application, IVariant> compile,
            Baseline baseline
        )
        {
            using var trials = new RepairTrials(prepared.Application, compile, baseline, seed) { Time = time };
            return (problems, new CauseSearch(trials).Run([.. problems], cancellation));
        }
    }

    public void Dispose() => simulator.Dispose();

    /// <returns>Null unless sim shows every one of the races soon.</returns>
    private (Trial Trial, long TurnLimit)? Rehearse(
        List<Sighting<Race>> races,
        ulong seed,
        CancellationToken cancellation
    )
    {
        var trial = new Trial([]);
        var mostTurns = 0L;
        var clock = Stopwatch.StartNew();
        try
        {
            cancellation.ThrowIfCancellationRequested();
            using var variant = new SimulatedVariant(
                new PreparedApplication(simulator, prepared.Application, native),
                null,
                cancellation
            );
            foreach (var run in variant.Run(new SeededRandom(seed).SeedsAhead().Take(MostSimulatedRuns)))
            {
                trial.Add(run);
                mostTurns = Math.Max(mostTurns, run.Simulation.Turns);
                if (clock.Elapsed > time / 4 || (trial.Runs >= LeastSimulatedRuns && ShowsAll()))
                {
                    break;
                }
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return null;
        }

        return ShowsAll() ? (trial, TurnsFactor * (mostTurns + 100_000)) : null;

        bool ShowsAll() => races.TrueForAll(seen => new RaceProblem(seen.Defect, seen.Seed, 1).ShowsIn(trial));
    }
}
