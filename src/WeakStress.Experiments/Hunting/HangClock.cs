using System.Diagnostics;
using WeakStress.Devices;

namespace WeakStress.Experiments.Hunting;

/// <summary>
/// Decides how long a run may take. The first hang must outlast the whole limit, so that a busy machine raises no false alarm;
/// later ones need only take far longer than any run that ended.
/// </summary>
internal sealed class HangClock : IDisposable
{
    public const int SlowestRunFactor = 20;

    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(100);
    public static readonly TimeSpan LeastLimit = TimeSpan.FromSeconds(2);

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

    public bool HasSeenAnEnd => slowest is not null;

    /// <param name="run">Given its time limit.</param>
    /// <returns>With whether the process stood still for much of the run, as under Ctrl-Z, which makes a timeout meaningless.</returns>
    public (JobResult Result, TimeSpan Limit, bool Suspended) Time(Func<TimeSpan, JobResult> run)
    {
        var limit =
            hasHung && slowest is { } time
                ? new[] { fullLimit, LeastLimit + (time * SlowestRunFactor) }.Min()
                : fullLimit;
        var (started, beatsBefore) = (Stopwatch.GetTimestamp(), Interlocked.Read(ref beats));
        var result = run(limit);
        var elapsed = Stopwatch.GetElapsedTime(started);
        var suspended = elapsed > LeastLimit && (Interlocked.Read(ref beats) - beatsBefore) * Beat < elapsed / 2;
        hasHung |= result.Status == JobStatus.TimedOut && !suspended && (result.IsStuck || IsFarTooLong(limit));
        if (result.Status == JobStatus.Completed && !(slowest > elapsed))
        {
            slowest = elapsed;
        }

        return (result, limit, suspended);
    }

    /// <summary>Whether runs have ended, and all in a small part of this time.</summary>
    public bool IsFarTooLong(TimeSpan time) => time >= slowest * SlowestRunFactor;

    public void Dispose() => heart.Dispose();
}
