using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Passes.Races;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Experiments.Hunting;

/// <summary>What a hunt on a device has besides its failures, where races are checked: the races, and their causes.</summary>
/// <param name="prepared">The application that the checked one was made from, or a copy of it.</param>
internal sealed class DeviceRaceHunt(CheckedApplication application, PreparedApplication prepared)
{
    private readonly DefectLog log = new();
    private long completeRuns;
    private long partialRuns;
    private long simulatedRuns;
    private long mostLogged;
    private string? firstGap;

    /// <summary>Grows with each new race.</summary>
    public int Discoveries => log.Races.Count();

    public RunResult Run(ulong seed, CancellationToken cancellation)
    {
        var (result, races) = application.Run(prepared, seed, cancellation);
        if (result.IsEvidence)
        {
            log.Add(seed, races.Found);
            completeRuns += races.Gap is null ? 1 : 0;
            partialRuns += races.Gap is null ? 0 : 1;
            simulatedRuns += races.WasSimulated ? 1 : 0;
            mostLogged = Math.Max(mostLogged, races.LoggedSteps);
            firstGap ??= races.Gap;
        }

        return result;
    }

    /// <param name="repairTime">For trying repairs.</param>
    public HuntDocument Complete(HuntDocument hunt, TimeSpan repairTime, ulong seed, CancellationToken cancellation)
    {
        var sightings = log.Races.ToList();
        using var advice = new DeviceRaceAdvice(prepared, application, hunt, repairTime);
        var (problems, causes) = advice.Find(sightings, seed, cancellation);
        var findings = new GroupedFindings(causes, hunt.Runs, RecipeOf);
        var reports = sightings
            .Zip(problems, (seen, problem) =>
                findings.Store(problem) with
                {
                    Runs = seen.Runs,
                    Recipe = RecipeOf(seen.Seed),
                }
            )
            .ToLookup(report => report.Kind == StoredRaceKind.DataRace);
        var words = application.Check.CheckedWords;
        return hunt with
        {
            Races = [.. reports[true]],
            RaceWarnings = [.. reports[false]],
            Groups = findings.Groups,
            RaceCheck = new RaceCheckSummary(
                completeRuns,
                partialRuns,
                words,
                words * ShadowLayout.GlobalCellBytes,
                mostLogged,
                simulatedRuns
            ),
            Warnings = firstGap is null
                ? hunt.Warnings
                : hunt.Warnings.Add(
                    $"the race check was partial in {partialRuns:N0} of {hunt.Runs:N0} runs: {firstGap}"
                ),
            Notes = [.. hunt.Notes.Concat(Notes()).Concat(advice.Notes).Distinct()],
        };
    }

    /// <summary>A device has no schedule to repeat, so only the seed says anything.</summary>
    public static Recipe RecipeOf(ulong seed) =>
        new(seed, ReorderingScript.All.ToStored(), TurnLimit: null, Fingerprint: "");

    private IEnumerable<string> Notes()
    {
        var settings = application.Checker.Settings;
        if (!settings.Buffers.IsEmpty)
        {
            yield return $"races were sought only in {string.Join(", ", settings.Buffers)}";
        }

        if (!settings.Kernels.IsEmpty)
        {
            yield return $"races were sought only in launches of {string.Join(", ", settings.Kernels)}";
        }

        if (prepared.Settings.Buffer > 0)
        {
            yield return "races were checked in runs of their own, without write buffers";
        }

        foreach (
            var note in application.Check.Notes.Concat(application.Checker.Deviations.Select(each => each.Description))
        )
        {
            yield return note;
        }
    }
}
