using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Experiments.Running;

/// <summary>Launches a test until its budget is spent, and keeps what it has when it is cancelled.</summary>
internal static class Sampler
{
    /// <summary>Launches stop growing here, so that short budgets are kept and Ctrl-C is prompt.</summary>
    public const double LongLaunchSeconds = 0.02;

    private const int MostLostInARow = 3;

    // Instances that are filtered or given up are run again, but only so often, as they may never succeed.
    private const int MostAttemptsPerInstance = 16;
    private const int FirstLaunchInstances = 1024;
    private const int Growth = 4;

    private static readonly TimeSpan LongestOverrun = TimeLimit.Allowance + TimeLimit.Grace;

    public static void Sample(
        LaunchSeries series,
        RunBudget budget,
        Evidence evidence,
        Action<double>? progress,
        CancellationToken cancellation
    )
    {
        var started = Stopwatch.GetTimestamp();
        var largest = series.Sizing.Largest;
        var smallest = largest.InstancesPerRound;
        long size = Math.Max(smallest, FirstLaunchInstances);
        using var limit = new TimeLimit(budget.FirmTime + LongestOverrun, cancellation);
        try
        {
            while (budget.Spent(evidence) < 1 && !IsLate() && evidence.LostInARow < MostLostInARow && !Hopeless())
            {
                cancellation.ThrowIfCancellationRequested();
                var sample = series.Next(Math.Min(size, budget.Instances - evidence.Instances ?? size), limit.Token);
                evidence.Add(sample);
                progress?.Invoke(budget.Spent(evidence));

                // A run of a set size must not depend on the clock, or a simulated one could not be repeated.
                var grows = budget.Time is null || sample.Seconds < LongLaunchSeconds;
                size =
                    sample.Status != JobStatus.Completed
                        ? Math.Max(smallest, size / Growth)
                        : Math.Min(largest.Instances, grows ? size * Growth : size);
            }
        }
        catch (OperationCanceledException) when (limit.RanOut)
        {
            evidence.Add(new LaunchSample(JobStatus.TimedOut, "a launch had not ended when --time ran out", 0));
        }
        catch (OperationCanceledException)
        {
            // The launches so far are the result.
        }

        // The budget counts launches alone, and the time between them adds up.
        bool IsLate() => evidence.Launches > 0 && Stopwatch.GetElapsedTime(started) > budget.FirmTime + TimeLimit.Grace;

        bool Hopeless() => evidence.Attempted / MostAttemptsPerInstance >= budget.Instances;
    }
}
