using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Replaying;

/// <summary>Seeks a finding again on hardware. The seed repeats the stress, the ids and the delayed stores, but not the timing, so this cannot be exact.</summary>
internal static class HardwareReplay
{
    private const int LeastRuns = 100;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    /// <summary>Runs until the finding's kind of failure shows, or for twice the runs that its rate calls for.</summary>
    /// <param name="huntRuns">Those among which the symptom was counted.</param>
    /// <exception cref="DeviceException">No run completed.</exception>
    public static (Defect? Seen, bool IsExact, long Runs) Run(
        DeviceInfo device,
        Func<RunChoices, RunResult> run,
        Symptom symptom,
        long huntRuns,
        CancellationToken cancellation
    )
    {
        var rate = Math.Clamp((double)symptom.Count / Math.Max(huntRuns, 1), 1e-9, 1);
        var attempts = 0;

        // Every other run takes a new seed, since the one that failed need not be a good one.
        var series = new RunSeries(new Budget(Math.Max(LeastRuns, 2 * Proportions.TrialsToSee(rate)), Longest)).Run(
            seed => run(new RunChoices(attempts++ % 2 == 0 ? symptom.RunSeed : seed)),
            new Base.SeededRandom(symptom.RunSeed),
            soFar => Again(soFar) is not null,
            cancellation
        );
        cancellation.ThrowIfCancellationRequested();
        return series.Runs > 0
            ? (Again(series) is { } again ? new Defect(again) : null, false, series.Runs)
            : throw new DeviceException($"{device.Id} completed no run: {series.GaveUp}");

        Symptom? Again(RunSeries soFar) => soFar.Symptoms.FirstOrDefault(seen => seen.Outcome == symptom.Outcome);
    }
}
