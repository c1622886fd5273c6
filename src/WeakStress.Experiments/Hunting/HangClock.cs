using System.Diagnostics;
using WeakStress.Devices;

namespace WeakStress.Experiments.Hunting;

/// <summary>
/// Decides how long a run may take. The first hang must outlast the whole limit, so that a busy machine raises no false alarm;
/// later ones need only take far longer than any run that ended.
/// </summary>
internal sealed class HangClock : IDisposable
{
    private const int SlowestRunFactor = 20;

    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LeastLimit = TimeSpan.FromSeconds(2);

    private readonly TimeSpan fullLimit;
    private readonly Timer heart;
    private long beats;
    private TimeSpan? slowest;
    private bool hasHung;

    public HangClock(TimeSpan fullLimit)
    {
        this.fullLimit = fullLimit;
        heart = new Timer(_ => Interlocked.Increment(ref beats), null, Beat, Beat);
    }

    /// <param name="run">Given its time limit.</param>
    /// <returns>With whether the process stood still for much of the run, as under Ctrl-Z, which makes a timeout meaningless.</returns>
    public (JobResult Result, bool Suspended) Time(Func<TimeSpan, JobResult> run)
    {
        var limit =
            hasHung && slowest is { } time
                ? new[] { fullLimit, LeastLimit + (time * SlowestRunFactor) }.Min()
                : fullLimit;
        var (started, beatsBefore) = (Stopwatch.GetTimestamp(), Interlocked.Read(ref beats));
        var result = run(limit);
        var elapsed = Stopwatch.GetElapsedTime(started);
        var suspended = elapsed > LeastLimit && (Interlocked.Read(ref beats) - beatsBefore) * Beat < elapsed / 2;
        hasHung |= result.Status == JobStatus.TimedOut && !suspended;
        if (result.Status == JobStatus.Completed && !(slowest > elapsed))
        {
            slowest = elapsed;
        }

        return (result, suspended);
    }

    public void Dispose() => heart.Dispose();
}
