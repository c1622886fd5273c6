using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>A finding, as a repair must end it. Each instance is its own.</summary>
/// <param name="seed">Of a run that showed it.</param>
/// <param name="rate">The share of runs that showed it.</param>
internal abstract class Problem(ulong seed, double rate)
{
    public ulong Seed => seed;

    public double Rate => rate;

    /// <summary>Its seed stands for a steered run, which shows it every time where random runs may never.</summary>
    public bool IsSteered { get; init; }

    /// <summary>What the simulator made of the run that showed it.</summary>
    public virtual IEnumerable<Repair> Guess => [];

    public abstract bool ShowsIn(Trial trial);
}

internal sealed class RaceProblem(Race race, ulong seed, double rate) : Problem(seed, rate)
{
    public Race Race => race;

    public override IEnumerable<Repair> Guess => race.Repairs;

    /// <summary>The race between the same sites, as the repaired kernel has it.</summary>
    public Race? In(Trial trial) =>
        trial.Log.RaceBetween(race.Sites)?.Defect is { } seen && seen.Kind <= race.Kind ? seen : null;

    public override bool ShowsIn(Trial trial) => In(trial) is not null;
}

internal sealed class HazardProblem(Hazard hazard, ulong seed, double rate) : Problem(seed, rate)
{
    public Hazard Hazard => hazard;

    public override bool ShowsIn(Trial trial) =>
        trial.Log.Hazards.Any(seen => (seen.Defect.Kind, seen.Defect.Story.Site) == (hazard.Kind, hazard.Story.Site));
}

internal sealed class FailureProblem(RunOutcome outcome, Site? site, ulong seed, double rate) : Problem(seed, rate)
{
    /// <summary>Those of its smallest run.</summary>
    public ImmutableArray<Reordering> Reorderings { get; init; } = [];

    public bool FailsSequentially { get; init; }

    /// <summary>Whether to seek a repair for it where those of the races do not end it.</summary>
    public bool IsDiagnosed { get; init; } = true;

    public override IEnumerable<Repair> Guess =>
        Reorderings.SelectMany(reordering => reordering.Explanation?.Repairs ?? []);

    public bool ShowsIn(TrialRun run) => (run.Outcome, run.Site) == (outcome, site);

    public override bool ShowsIn(Trial trial) => trial.Failures.Exists(ShowsIn);
}
