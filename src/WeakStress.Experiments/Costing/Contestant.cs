using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Costing;

/// <summary>One variant's record in one environment. It keeps a place for every round, so that variants can be compared round by round.</summary>
internal sealed class Contestant(Variant variant, CancellationToken cancellation)
{
    private const int MostHangs = 2;

    public Variant Variant => variant;

    public RunSeries Series { get; } = new(new Budget(null, null));

    /// <summary>For each round; null where the run did not pass.</summary>
    public List<double?> Seconds { get; } = [];

    public List<double?> Joules { get; } = [];

    /// <summary>It hangs, or the device cannot finish it, so more runs would only use up the others' time.</summary>
    public bool IsOut =>
        Series.GaveUp is not null
        || Series.Symptoms.Where(symptom => symptom.Outcome == RunOutcome.Hang).Sum(symptom => symptom.Count)
            >= MostHangs;

    /// <returns>The run's time on the device, or null where it did not pass.</returns>
    public double? Run(PreparedApplication prepared, ulong seed)
    {
        RunResult? result = null;
        if (!IsOut)
        {
            Series.Run(
                runSeed => result = prepared.Run(new RunChoices(runSeed), cancellation),
                new SeededRandom(seed),
                stop: _ => true,
                cancellation
            );
        }

        return result is { Outcome: RunOutcome.Passed } ? result.LaunchTimes.Sum(time => time.TotalSeconds) : null;
    }

    public VariantCost Against(Contestant baseline) =>
        new(variant.Name)
        {
            Time = Medians.Of(Seconds.OfType<double>()),
            TimeRatio = baseline == this ? null : Ratio(Seconds, baseline.Seconds),
            Energy = Medians.Of(Joules.OfType<double>()),
            EnergyRatio = baseline == this ? null : Ratio(Joules, baseline.Joules),
            Fences = variant.Fences,
            Runs = Seconds.Count(seconds => seconds is not null),
            Failures = Series.Failures,
            Symptoms = [.. Series.Symptoms],
            Lost = [.. Series.Lost],
            StressAccesses = Series.Stress.Accesses,
        };

    private static Median? Ratio(List<double?> own, List<double?> baseline) =>
        Medians.Of(own.Zip(baseline, (mine, theirs) => theirs > 0 ? mine / theirs : null).OfType<double>());
}
