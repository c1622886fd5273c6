using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Passes.Buffering;

namespace WeakStress.Experiments.Hunting;

internal static class SeriesSummary
{
    /// <summary>The counts of a hunt, before any cause is sought.</summary>
    public static HuntDocument Summarise(
        this RunSeries series,
        string name,
        DeviceInfo device,
        HuntSettings settings,
        Provenance provenance,
        bool judgedNothing = false
    )
    {
        var rate = Proportions.Of(series.Failures, judgedNothing ? 0 : series.Runs);
        return new HuntDocument
        {
            Provenance = provenance.On(device),
            Application = name,
            Device = device.Id,
            Settings = settings with { Stress = new HuntSizing(device, settings).Stress },
            Runs = series.Runs,
            Failures = series.Failures,
            Seconds = series.Time.TotalSeconds,
            Symptoms = [.. series.Symptoms],
            FailureRate = rate,
            SecondsToFirstFailure = series.TimeToFirstFailure?.TotalSeconds,
            RunsToSeeAgain = series.Failures > 0 ? Proportions.TrialsToSee(rate.Estimate) : null,
            JudgedNothing = judgedNothing,
            Lost = [.. series.Lost],
            GaveUp = series.GaveUp,
            StressAccesses = series.Stress.Accesses,
            StressOverlap = series.Stress.Overlap,
            FlushLengths =
            [
                .. new[] { Space.Global, Space.Shared }
                    .SelectMany(
                        _ => Enumerable.Range(1, StoreBuffer.Capacity),
                        (space, length) =>
                            new FlushCount(
                                space.ToStored(),
                                length,
                                series.Flushes[FlushHistogram.IndexOf(space, length)]
                            )
                    )
                    .Where(count => count.Flushes > 0),
            ],
        };
    }
}
