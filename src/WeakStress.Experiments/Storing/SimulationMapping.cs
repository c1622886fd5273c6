using System.Globalization;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Experiments.Storing;

/// <summary>Between a simulated run and what is stored to repeat it.</summary>
internal static class SimulationMapping
{
    public static Recipe ToRecipe(this Simulation simulation, ulong seed, ReorderingScript script) =>
        new(
            simulation.Forced?.Plan.Seed ?? seed,
            script.ToStored(),
            simulation.RanOutOfTime ? simulation.Turns : null,
            simulation.Fingerprint.ToString("x16", CultureInfo.InvariantCulture)
        )
        {
            Choices = simulation.Choices is { } choices ? new Lazy<string?>(choices.ToText) : null,
        };

    /// <param name="simulation">Made with <see cref="SimulatorOptions.Explain"/>, for its reorderings to be told.</param>
    public static FailureAccount ToAccount(this Simulation simulation, Recipe recipe)
    {
        var endings = simulation.Hazards.Where(hazard => hazard.EndsRun).Select(hazard => hazard.Story.ToStored());
        var reorderings = simulation
            .Reorderings.Select(reordering => reordering.ToStored())
            .DistinctBy(story => (story.Site, story.Lines[^1].Text));
        return new FailureAccount([.. endings, .. reorderings], simulation.ReorderingCount, recipe);
    }

    public static StoredScript ToStored(this ReorderingScript script) =>
        new(
            script.Points?.Select(point => new StoredPoint(point.Launch, point.Access)).ToImmutableArray(),
            script.Names
        );

    public static ReorderingScript ToEngine(this StoredScript script) =>
        new(
            script.Points?.Select(point => new ReorderingPoint(point.Launch, point.Access)).ToImmutableArray(),
            script.Names
        );

    public static SimulatedModel ToEngine(this StoredModel model) =>
        model switch
        {
            StoredModel.Ptx => SimulatedModel.Ptx,
            StoredModel.SequentiallyConsistent => SimulatedModel.SequentiallyConsistent,
        };
}
