using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hardening;

/// <summary>Finds the barriers that an application lacks. They are what it still needs once every atomic orders all that it can.</summary>
internal sealed class BarrierSearch(HardenTarget target, Trials trials)
{
    private readonly WarpBarriers warpBarriers = FenceSpelling.WarpBarriersOf(
        target.Language,
        target.Application.Files.FirstOrDefault("")
    );
    private ImmutableArray<Remedy> found = [];

    /// <exception cref="IncurableException">Something goes wrong whatever the fences and barriers.</exception>
    public FenceSet Run()
    {
        BarrierAdviser? adviser = null;
        while (trials.SeekIncurable(ChangesOf(found)) is { } sighting)
        {
            using var repairs = trials.TryRepairs(sighting, time: null);
            adviser = new BarrierAdviser(repairs) { WarpBarriers = warpBarriers };
            var more = Ending(sighting, repairs, adviser)
                .Where(remedy => remedy.Barrier is not null)
                .Except(found)
                .ToList();
            found = more.Count > 0 ? found.AddRange(more) : throw new IncurableException(sighting);
        }

        if (adviser is not null)
        {
            found = adviser.Narrow(found.Aggregate(found, Spared), Serves);
        }

        return ChangesOf(found);
    }

    /// <summary>The sighting with tested advice, where the race checker saw no hand-over to go by.</summary>
    public Sighting Explained(Sighting sighting)
    {
        if (
            trials.Cancellation.IsCancellationRequested
            || sighting is not { Defect.Race: { } report, Races: [_, ..] races }
        )
        {
            return sighting;
        }

        var race = races.MinBy(each => each.Rank)!;
        if (race.Explanation.Handover is not null)
        {
            return sighting;
        }

        using var repairs = trials.TryRepairs(sighting, Hunt.UsualDiagnosisTime);
        var problem = new RaceProblem(race, sighting.Seed, 1.0 / sighting.Runs);
        var explained = new CauseSearch(repairs, warpBarriers)
            .Run([problem], trials.Cancellation)
            .Single()
            .Explained(race);
        return sighting with { Defect = new Defect(Race: explained.ToStored(report.Runs, report.Recipe)) };
    }

    private static FenceSet ChangesOf(IEnumerable<Remedy> barriers) =>
        new(barriers.Select(remedy => FenceChange.Of(remedy.Barrier!, remedy.Repair.Site, remedy.Repair.Side!.Value)));

    private static ImmutableArray<Remedy> Ending(Sighting sighting, RepairTrials repairs, BarrierAdviser barriers)
    {
        var adviser = new RaceAdviser(repairs, barriers);
        var rate = 1.0 / sighting.Runs;

        // Unordered volatile data is no finding, but it may be why the run failed.
        var races = sighting.Races.IsEmpty
            ? sighting.Simulation!.Races.Where(race => race.Kind == RaceKind.VolatileData)
            : sighting.Races.Take(1);
        var remedies = races
            .Where(race => RaceAdviser.IsAboutOrder(race.Explanation))
            .Select(race => adviser.WithBarriers(new RaceProblem(race, sighting.Seed, rate)))
            .FirstOrDefault(ending => ending?.Any(remedy => remedy.Barrier is not null) == true);
        if (remedies is null && sighting.Defect.Symptom is { } symptom)
        {
            remedies = barriers.For(new FailureProblem(symptom.Outcome, symptom.Site, sighting.Seed, rate));
        }

        var absent = sighting.Simulation!.Hazards.FirstOrDefault(hazard => hazard.Kind == HazardKind.AbsentBlock);
        return remedies ?? (absent is null ? null : barriers.For(new HazardProblem(absent, sighting.Seed, rate))) ?? [];
    }

    private bool Serves(ImmutableArray<Remedy> barriers) => trials.SeekIncurable(ChangesOf(barriers)) is null;

    private ImmutableArray<Remedy> Spared(ImmutableArray<Remedy> barriers, Remedy one) =>
        barriers.Length > 1 && Serves(barriers.Remove(one)) ? barriers.Remove(one) : barriers;
}
