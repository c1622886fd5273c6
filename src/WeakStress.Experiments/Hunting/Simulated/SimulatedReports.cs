using System.Globalization;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting.Simulated;

/// <summary>With the application and its settings, all that repeats one simulated run.</summary>
/// <param name="TurnLimit">Where the run was ended by the clock, the turn at which that was.</param>
/// <param name="Fingerprint">A hash of the run's schedule.</param>
internal sealed record Recipe(ulong Seed, ReorderingScript Script, long? TurnLimit, string Fingerprint)
{
    public static Recipe Of(ulong seed, ReorderingScript script, Simulation simulation) =>
        new(
            seed,
            script,
            simulation.RanOutOfTime ? simulation.Turns : null,
            simulation.Fingerprint.ToString("x16", CultureInfo.InvariantCulture)
        );
}

/// <summary>The race between two sites, as one run showed it.</summary>
/// <param name="Runs">All those that showed a race between these sites.</param>
internal sealed record RaceReport(
    RaceKind Kind,
    RaceCause Cause,
    string Kernel,
    string Location,
    Party First,
    Party Second,
    ImmutableArray<Repair> Repairs,
    long Runs,
    Story Story,
    Recipe Recipe
)
{
    public static RaceReport Of(Race race, long runs, Recipe recipe) =>
        new(
            race.Kind,
            race.Cause,
            race.Kernel,
            race.Location,
            race.First,
            race.Second,
            race.Repairs,
            runs,
            race.Tell(),
            recipe
        );
}

internal sealed record HazardReport(
    HazardKind Kind,
    Severity Severity,
    string Kernel,
    long Runs,
    Story Story,
    Recipe Recipe
)
{
    public static HazardReport Of(Hazard hazard, long runs, Recipe recipe) =>
        new(hazard.Kind, hazard.Severity, hazard.Kernel, runs, hazard.Story, recipe);
}

/// <summary>How a simulated run came to fail.</summary>
/// <param name="Stories">Of its hang or bad access, and of its first reorderings.</param>
/// <param name="Reorderings">The fewest with which it was seen to fail.</param>
internal sealed record FailureAccount(ImmutableArray<Story> Stories, int Reorderings, Recipe Recipe)
{
    /// <summary>Further runs under sequential consistency, which end at the first that fails in the same way.</summary>
    public long SequentialRuns { get; init; }

    /// <summary>Null where that was not tried.</summary>
    public bool? FailsSequentially { get; init; }

    /// <param name="simulation">Made with <see cref="SimulatorOptions.Explain"/>, for its reorderings to be told.</param>
    public static FailureAccount Of(Simulation simulation, Recipe recipe) =>
        new(
            [
                .. simulation.Hazards.Where(hazard => hazard.EndsRun).Select(hazard => hazard.Story),
                .. simulation
                    .Reorderings.Select(reordering => reordering.Tell())
                    .DistinctBy(story => (story.Site, story.Lines[^1].Text)),
            ],
            simulation.ReorderingNames.Length,
            recipe
        );
}
