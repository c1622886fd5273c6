using System.Diagnostics;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>Stops a job whose kernels may be waiting, once sim has shown that they are stuck, or that they should have ended long ago.</summary>
/// <param name="compilesLate">The device may compile a kernel in its first launch, whose time then says nothing.</param>
internal sealed class StallWatch(bool compilesLate)
{
    private static readonly TimeSpan LeastPatience = TimeSpan.FromSeconds(0.5);

    /// <summary>So long that a busy machine raises no false alarm.</summary>
    private static readonly TimeSpan FirstLimit = TimeSpan.FromSeconds(15);

    private readonly Dictionary<ServedKernel, TimeSpan> slowest = [];
    private bool hasOutlasted;

    /// <param name="look">Is called on another thread, beside the job.</param>
    /// <param name="isTimed">Whether the job's time may be held against sim's.</param>
    /// <returns>With what sim saw, if it was asked.</returns>
    public (JobResult Result, HangProbe? Probe) Run(
        Stretch stretch,
        Func<CancellationToken, JobResult> run,
        Func<CancellationToken, HangProbe> look,
        bool isTimed,
        CancellationToken cancellation
    )
    {
        var kernels = stretch.Launches.Select(launch => launch.Kernel).ToList();
        if (!kernels.Exists(kernel => kernel.MayWait))
        {
            return (run(cancellation), null);
        }

        var usual = kernels.Max(slowest.GetValueOrDefault) * HangClock.SlowestRunFactor;
        var least = hasOutlasted ? HangClock.LeastLimit : FirstLimit;
        TimeSpan? limit = isTimed && (!compilesLate || kernels.TrueForAll(slowest.ContainsKey)) ? least + usual : null;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var watching = Watch(LeastPatience + usual, limit, look, stop, ended.Token);
        var started = Stopwatch.GetTimestamp();
        JobResult result;
        HangProbe? probe;
        try
        {
            result = run(stop.Token);
            var time = Stopwatch.GetElapsedTime(started);
            if (result is { Status: JobStatus.Completed, Fault: null })
            {
                kernels.ForEach(kernel => slowest[kernel] = new[] { slowest.GetValueOrDefault(kernel), time }.Max());
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            var waited = Stopwatch.GetElapsedTime(started);
            hasOutlasted |= waited > FirstLimit;
            result = new JobResult(JobStatus.TimedOut)
            {
                IsStuck = true,
                Message =
                    $"{kernels.First(kernel => kernel.MayWait).Name} did not end within {waited.TotalSeconds:0.#} s, which is far longer than it takes on sim",
            };
        }
        finally
        {
            ended.Cancel();
            probe = watching.GetAwaiter().GetResult();
        }

        return (result, probe);
    }

    private static async Task<HangProbe?> Watch(
        TimeSpan patience,
        TimeSpan? limit,
        Func<CancellationToken, HangProbe> look,
        CancellationTokenSource stop,
        CancellationToken ended
    )
    {
        await Task.Delay(patience, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (ended.IsCancellationRequested)
        {
            return null;
        }

        var probe = look(ended);
        if (probe.Stuck is not null)
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }
        else if (limit + (probe.Time * HangClock.SlowestRunFactor) is { } time)
        {
            stop.CancelAfter(time);
        }

        return ended.IsCancellationRequested && probe is { Stuck: null, Time: null } ? null : probe;
    }
}
