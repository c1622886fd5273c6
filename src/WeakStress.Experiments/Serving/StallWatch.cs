using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>Stops a job once sim has shown that its kernels are stuck, or that they should have ended long ago.</summary>
/// <param name="compilesLate">The device may compile a kernel in its first launch, whose time then says nothing.</param>
internal sealed class StallWatch(bool compilesLate)
{
    /// <summary>Before sim is asked: where a kernel is likely to be waiting, and where it is likelier to be at work.</summary>
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan LongPatience = TimeSpan.FromSeconds(4);

    /// <summary>So long that a busy machine raises no false alarm. Later hangs need only outlast the runs that ended.</summary>
    private static readonly TimeSpan FirstLimit = TimeSpan.FromSeconds(15);

    private readonly Dictionary<ServedKernel, TimeSpan> slowest = [];
    private readonly HashSet<ServedKernel> stalled = [];
    private bool hasOutlasted;

    /// <param name="look">Is called on another thread, beside the job.</param>
    /// <param name="isTimed">Whether the job's time may be held against sim's.</param>
    /// <returns>With what sim saw, if it had a whole look.</returns>
    public (JobResult Result, StallSighting? Seen) Run(
        Stretch stretch,
        Func<CancellationToken, JobResult> run,
        Func<CancellationToken, StallSighting> look,
        bool isTimed,
        CancellationToken cancellation
    )
    {
        var kernels = stretch.Launches.Select(launch => launch.Kernel).ToList();
        var mayCompile = compilesLate && !kernels.TrueForAll(slowest.ContainsKey);
        var isLikelyWaiting = kernels.Exists(kernel => stalled.Contains(kernel) || (kernel.MayWait && !mayCompile));
        var usual = kernels.Max(slowest.GetValueOrDefault) * HangClock.SlowestRunFactor;
        var patience = (isLikelyWaiting ? ShortPatience : LongPatience) + usual;
        var limit = (hasOutlasted ? HangClock.LeastLimit : FirstLimit) + usual;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var watching = Watch(patience, isTimed && !mayCompile ? limit : null, look, stop, ended.Token);
        var started = Stopwatch.GetTimestamp();
        JobResult? result = null;
        StallSighting? seen;
        try
        {
            result = run(stop.Token);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            stalled.UnionWith(kernels);
        }
        finally
        {
            ended.Cancel();
            seen = watching.GetAwaiter().GetResult();
        }

        var time = Stopwatch.GetElapsedTime(started);
        if (result is { Status: JobStatus.Completed, Fault: null })
        {
            kernels.ForEach(kernel => slowest[kernel] = new[] { slowest.GetValueOrDefault(kernel), time }.Max());
        }

        hasOutlasted |= result is null && seen?.Stuck is null;
        return (result ?? Overdue(kernels, time), seen);
    }

    private static JobResult Overdue(List<ServedKernel> kernels, TimeSpan time) =>
        new(JobStatus.TimedOut)
        {
            IsStuck = true,
            Message =
                $"{Quantities.Some([.. kernels.Select(kernel => kernel.Name).Distinct()])} did not end within {time.TotalSeconds:0.#} s, which is far longer than sim takes",
        };

    private static async Task<StallSighting?> Watch(
        TimeSpan patience,
        TimeSpan? limit,
        Func<CancellationToken, StallSighting> look,
        CancellationTokenSource stop,
        CancellationToken ended
    )
    {
        await Task.Delay(patience, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (ended.IsCancellationRequested)
        {
            return null;
        }

        var seen = look(ended);
        var wasCutShort = ended.IsCancellationRequested;
        if (
            seen.Stuck is not null
            || (limit + (seen.Time * HangClock.SlowestRunFactor) is { } time && Outlasts(time, ended))
        )
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }

        return wasCutShort ? null : seen;
    }

    private static bool Outlasts(TimeSpan time, CancellationToken ended)
    {
        using var limit = new TimeLimit(time, TimeSpan.Zero, ended);
        limit.Token.WaitHandle.WaitOne();
        return !ended.IsCancellationRequested;
    }
}
