using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Replaying;

/// <summary>Repeats a finding on sim by its choices. Where those do not show it, as after a change to the source, its seed and then others have a try.</summary>
internal sealed class SimulatedReplay(ISimulatedApplication prepared, Defect sought, bool sourceChanged)
{
    private static readonly Budget Search = new(1000, TimeSpan.FromSeconds(10));

    /// <returns>The defect as it was seen again, if it was; and whether that was in the very same run.</returns>
    public (Defect? Seen, bool IsExact, long Runs) Run(Recipe recipe, string? choices, CancellationToken cancellation)
    {
        var usual = prepared.Settings.SimulatorOptions();
        var script = recipe.Script.ToEngine();
        var same = usual with
        {
            Script = script,
            TurnLimit = sourceChanged ? null : recipe.TurnLimit,
            Explain = script.Points is not null,
        };
        var seen = FollowChoices(recipe.Seed, same, choices, cancellation)
            ?? SeenIn(prepared.Simulate(new RunChoices(recipe.Seed), same, cancellation));
        if (seen is not null)
        {
            // The stored account is of the very same run, and its advice was tested.
            var isExact = !sourceChanged && seen.Recipe!.Fingerprint == recipe.Fingerprint;
            return (isExact ? sought : seen, isExact, 1);
        }

        var started = Stopwatch.GetTimestamp();
        var runs = 1L;
        var seeds = new SeededRandom(recipe.Seed).SeedsAhead();
        var others = prepared.Settings.Predict
            ? new PredictiveRuns(prepared).Run(seeds, usual, cancellation)
            : prepared.SimulateEach(seeds.Select(seed => (new RunChoices(seed), usual)), cancellation);
        foreach (var run in others)
        {
            runs++;
            seen = SeenIn(run);
            if (seen is not null || Search.Spent(runs, Stopwatch.GetElapsedTime(started)) >= 1)
            {
                break;
            }
        }

        return (seen, false, runs);
    }

    // A replay tests no repair, so it names none of its own.
    private static Simulation WithoutAdvice(Simulation simulation) =>
        simulation with
        {
            Reorderings =
            [
                .. simulation.Reorderings.Select(each => each with { Explanation = each.Explanation?.WithoutAdvice() }),
            ],
        };

    private Defect? FollowChoices(ulong seed, SimulatorOptions options, string? text, CancellationToken cancellation)
    {
        var choices = text is null ? null : Choices.FromText(text);
        try
        {
            return choices is null
                ? null
                : SeenIn(prepared.Simulate(new RunChoices(seed), options with { Replay = choices }, cancellation));
        }
        catch (ChoicesDoNotFitException)
        {
            return null;
        }
    }

    private Defect? SeenIn(SimulatedRun run)
    {
        var (_, options, result, simulation) = run;
        var seed = run.Choices.Seed;
        var recipe = simulation.ToRecipe(seed, options.Script);
        return sought switch
        {
            { Symptom: { } symptom }
                when result.Outcome == symptom.Outcome && IsAt(result.Site, symptom.Site, sourceChanged) => new Defect(
                symptom with
                {
                    Message = result.Message,
                    Site = result.Site,
                    RunSeed = seed,
                    WholeOutput = result.Output,
                    OutputFile = null,
                    Account = WithoutAdvice(simulation).ToAccount(recipe) with
                    {
                        SequentialRuns = symptom.Account!.SequentialRuns,
                        FailsSequentially = symptom.Account.FailsSequentially,
                    },
                }
            ),
            { Race: { } report }
                when simulation.Races.FirstOrDefault(race => Matches(race, report, sourceChanged)) is { } race =>
                new Defect(
                    Race: (race with { Explanation = race.Explanation.WithoutAdvice() }).ToStored(report.Runs, recipe)
                ),
            { Hazard: { } report }
                when simulation.Hazards.FirstOrDefault(hazard =>
                    hazard.Kind.ToStored() == report.Kind && IsAt(hazard.Story.Site, report.Story.Site, sourceChanged)
                )
                    is { } hazard => new Defect(Hazard: hazard.ToStored(report.Runs, recipe)),
            _ => null,
        };
    }

    public static bool Matches(Race race, RaceReport report, bool sourceChanged)
    {
        return race.Kind.ToStored() == report.Kind
            && (AreAt(report.First, report.Second) || AreAt(report.Second, report.First));

        bool AreAt(StoredParty first, StoredParty second) =>
            IsAt(race.First.Site, first.Site, sourceChanged) && IsAt(race.Second.Site, second.Site, sourceChanged);
    }

    // Paths depend on the working folder. In a changed source lines may have moved, so any defect of the same kind counts.
    private static bool IsAt(Site? one, Site? other, bool sourceChanged) =>
        sourceChanged || Places(one).SequenceEqual(Places(other));

    private static IEnumerable<(string, int, int)> Places(Site? site) =>
        (site?.Chain() ?? []).Select(step => (Path.GetFileName(step.File), step.Line, step.Column));
}
