using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>Gives settings launches as large as a run would, after a small one has shown that they are not ruinously slow.</summary>
/// <param name="budget">The tuning's seconds. A short one takes shorter launches, so that it can still compare.</param>
internal sealed class LaunchSizes(double budget)
{
    /// <summary>A launch lasts this many times the shortest seen, so that its fixed cost decides nothing.</summary>
    private const int LeastOverheads = 20;
    private const int LeastLaunches = 4000;
    private const int FirstInstances = 2048;

    private readonly Dictionary<RunSettings, int> sizes = [];
    private double shortestSeconds = double.PositiveInfinity;

    /// <summary>Makes the first launch of the settings that have had none.</summary>
    public void Probe(Lab lab, string stage, IEnumerable<RunSettings> candidates, int test, double deadline)
    {
        var probes = candidates
            .Where(settings => !sizes.ContainsKey(Key(settings)))
            .Select(settings => new Trial(test, settings, FirstInstances))
            .ToList();
        if (probes.Count > 0)
        {
            Learn(lab.Run(stage, probes, deadline));
        }
    }

    public Trial TrialOf(int test, RunSettings settings, int? distance) =>
        new(
            test,
            distance is null ? settings : settings with { Harness = settings.Harness with { Distance = distance } },
            sizes.GetValueOrDefault(Key(settings), FirstInstances)
        );

    public void Learn(IEnumerable<Measurement> measurements)
    {
        foreach (var (_, _, trial, reading) in measurements)
        {
            shortestSeconds = reading.Instances > 0 ? Math.Min(shortestSeconds, reading.Seconds) : shortestSeconds;
            var seconds = Math.Min(
                Sampler.LongLaunchSeconds,
                Math.Max(budget / LeastLaunches, shortestSeconds * LeastOverheads)
            );
            var fitting = reading.Instances * seconds / Math.Max(reading.Seconds, 1e-6);
            sizes[Key(trial.Settings)] = (int)Math.Clamp(fitting, 1, HarnessSettings.MaxLaunchInstances);
        }
    }

    private static RunSettings Key(RunSettings settings) =>
        settings with
        {
            Harness = settings.Harness with { Distance = null },
        };
}
