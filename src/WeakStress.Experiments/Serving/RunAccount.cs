using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Experiments.Serving;

/// <summary>Joins what sim has seen in all the stretches of one run of a program. In a script of reorderings, a launch's index is its stretch's.</summary>
internal sealed class RunAccount(SimulatorOptions options, Action<Stretch> note)
{
    private const int MostDescribed = 16;

    private readonly Lock gate = new();
    private readonly uint[] flushes = new uint[FlushHistogram.Words];
    private int stretches;
    private StressTally stress;

    public Simulation Whole { get; private set; } = new(new JobResult(JobStatus.Completed));

    /// <summary>A process that had been refused something went on to race, which may be our doing. Those races are left out.</summary>
    public bool HasDoubtfulRaces { get; private set; }

    /// <returns>The stretch's place in the run, and the options for it alone.</returns>
    public (int Place, SimulatorOptions Options) Begin(Stretch stretch)
    {
        note(stretch);
        var place = Interlocked.Increment(ref stretches) - 1;
        var points = options
            .Script.Points?.Where(point => point.Launch == place)
            .Select(point => point with { Launch = 0 });

        // The host's timing is not ours to repeat, so there is nothing to record, and no count of turns stands for a time.
        var own = options with
        {
            Script = options.Script with { Points = points?.ToImmutableArray() },
            Replay = null,
            RecordsChoices = false,
            TurnLimit = null,
        };
        return (place, own);
    }

    /// <summary>For a stretch that has completed.</summary>
    public void Count(StretchPlan plan)
    {
        lock (gate)
        {
            stress += plan.Stress;
            for (var index = 0; index < plan.Flushes.Length; index++)
            {
                flushes[index] += plan.Flushes[index];
            }
        }
    }

    /// <summary>What stress and write buffers did in the run.</summary>
    public RunResult AddCounts(RunResult result) => result with { Stress = stress, Flushes = [.. flushes] };

    public void Add(int place, Simulation part, bool isInDoubt)
    {
        lock (gate)
        {
            HasDoubtfulRaces |= isInDoubt && part.Races.Any(race => !race.IsWarning);
            Whole = Whole with
            {
                Races = isInDoubt
                    ? Whole.Races
                    : [.. Whole.Races.Concat(part.Races).OrderBy(race => race.Rank).DistinctBy(race => race.Sites)],
                Hazards =
                [
                    .. Whole.Hazards.Concat(part.Hazards).DistinctBy(hazard => (hazard.Kind, hazard.Story.Site)),
                ],
                Signals = Whole.Signals.Union(part.Signals),
                ReorderingCount = Whole.ReorderingCount + part.ReorderingCount,
                ReorderingNames = Whole.ReorderingNames.AddRange(part.ReorderingNames),
                ReorderingPoints = Whole.ReorderingPoints.AddRange(
                    part.ReorderingPoints.Select(point => new ReorderingPoint(place, point.Access))
                ),
                Reorderings = [.. Whole.Reorderings.Concat(part.Reorderings).Take(MostDescribed)],
                SiteCounts =
                    part.SiteCounts.Count == 0
                        ? Whole.SiteCounts
                        : Whole
                            .SiteCounts.Concat(part.SiteCounts)
                            .AggregateBy(count => count.Key, 0L, (sum, count) => sum + count.Value)
                            .ToDictionary(),
                Turns = Whole.Turns + part.Turns,
                Fingerprint = SeededRandom.Mix(Whole.Fingerprint + part.Fingerprint),
            };
        }
    }
}
