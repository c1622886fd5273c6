using WeakStress.Applications;
using WeakStress.Devices;
using WeakStress.Statistics;

namespace WeakStress.Hunting;

/// <summary>Seeks a finding again on hardware. The seed repeats the stress, the ids and the delayed stores, but not the timing, so this cannot be exact.</summary>
internal static class HardwareReplay
{
    private const int LeastRuns = 100;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    /// <summary>Runs until the finding's kind of failure shows, or for twice the runs that its rate calls for.</summary>
    public static RunSeries Run(FindingDocument finding, Application application, IDevice device, CancellationToken cancellation)
    {
        var (symptom, settings) = (finding.Symptom, finding.Settings);
        if (!application.HasPostCondition)
        {
            application = Reference.Learn(application, settings, symptom.RunSeed, cancellation).Confirm(device, settings, symptom.RunSeed, cancellation).Application;
        }

        using var prepared = new PreparedApplication(device, application, settings);
        var rate = Math.Clamp((double)symptom.Count / Math.Max(finding.Runs, 1), 1e-9, 1);
        var attempts = 0;

        // Every other run takes a new seed, since the one that failed need not be a good one.
        return new RunSeries(new HuntBudget(Math.Max(LeastRuns, 2 * Proportion.TrialsToSee(rate)), Longest)).Run(
            seed => prepared.Run(new RunChoices(attempts++ % 2 == 0 ? symptom.RunSeed : seed), cancellation),
            new Ir.SeededRandom(symptom.RunSeed),
            series => series.Symptoms.Any(seen => seen.Outcome == symptom.Outcome),
            cancellation);
    }
}
