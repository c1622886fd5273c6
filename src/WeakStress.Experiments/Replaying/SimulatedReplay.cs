using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Replaying;

/// <summary>Repeats a finding on sim. Where its own run no longer shows it, as after a change to the source, other seeds have a try.</summary>
internal sealed class SimulatedReplay(PreparedApplication prepared, Defect sought, bool sourceChanged)
{
    private static readonly Budget Search = new(1000, TimeSpan.FromSeconds(10));

    /// <returns>The defect as it was seen again, if it was; and whether that was in the very same run.</returns>
    public (Defect? Seen, bool IsExact, long Runs) Run(Recipe recipe, CancellationToken cancellation)
    {
        var seen = RunOnce(
            recipe.Seed,
            recipe.Script.ToEngine(),
            sourceChanged ? null : recipe.TurnLimit,
            cancellation
        );
        var isExact = !sourceChanged && seen?.Recipe?.Fingerprint == recipe.Fingerprint;
        var (started, seeds, runs) = (Stopwatch.GetTimestamp(), new SeededRandom(recipe.Seed), 1L);
        for (; seen is null && Search.Spent(runs, Stopwatch.GetElapsedTime(started)) < 1; runs++)
        {
            seen = RunOnce(seeds.NextSeed(), ReorderingScript.All, null, cancellation);
        }

        return (seen, isExact, runs);
    }

    private Defect? RunOnce(ulong seed, ReorderingScript script, long? turnLimit, CancellationToken cancellation)
    {
        var options = prepared.Settings.SimulatorOptions() with
        {
            Script = script,
            TurnLimit = turnLimit,
            Explain = script.Points is not null,
        };
        var (result, simulation) = prepared.Simulate(new RunChoices(seed), options, cancellation);
        var recipe = simulation.ToRecipe(seed, script);
        return sought switch
        {
            { Symptom: { } symptom } when result.Outcome == symptom.Outcome && IsAt(result.Site, symptom.Site) =>
                new Defect(
                    symptom with
                    {
                        Message = result.Message,
                        Site = result.Site,
                        RunSeed = seed,
                        Account = simulation.ToAccount(recipe) with
                        {
                            SequentialRuns = symptom.Account!.SequentialRuns,
                            FailsSequentially = symptom.Account.FailsSequentially,
                        },
                    }
                ),
            { Race: { } report } when simulation.Races.FirstOrDefault(race => Matches(race, report)) is { } race =>
                new Defect(Race: race.ToStored(report.Runs, recipe)),
            { Hazard: { } report }
                when simulation.Hazards.FirstOrDefault(hazard =>
                    hazard.Kind.ToStored() == report.Kind && IsAt(hazard.Story.Site, report.Story.Site)
                )
                    is { } hazard => new Defect(Hazard: hazard.ToStored(report.Runs, recipe)),
            _ => null,
        };
    }

    private bool Matches(Race race, RaceReport report) =>
        race.Kind.ToStored() == report.Kind
        && (
            (IsAt(race.First.Site, report.First.Site) && IsAt(race.Second.Site, report.Second.Site))
            || (IsAt(race.First.Site, report.Second.Site) && IsAt(race.Second.Site, report.First.Site))
        );

    // Paths depend on the working folder. In a changed source lines may have moved, so any defect of the same kind counts.
    private bool IsAt(Site? one, Site? other) => sourceChanged || Places(one).SequenceEqual(Places(other));

    private static IEnumerable<(string, int, int)> Places(Site? site) =>
        (site?.Chain() ?? []).Select(step => (Path.GetFileName(step.File), step.Line, step.Column));
}
