using System.Diagnostics;

namespace WeakStress.Devices.Worker;

/// <summary>Acts once, when the time is up or on cancellation. Time in which this process stood still, as under Ctrl-Z, does not count.</summary>
internal sealed class Deadline : IDisposable
{
    private static readonly TimeSpan LongestBeat = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan ShortestBeat = TimeSpan.FromMilliseconds(1);

    private readonly Lock gate = new();
    private readonly Timer? timer;
    private readonly CancellationTokenRegistration registration;
    private Action? onExpiry;
    private TimeSpan left;
    private long lastBeat = Stopwatch.GetTimestamp();
    private bool expired;

    /// <param name="time">May be infinite.</param>
    public Deadline(TimeSpan time, Action onExpiry, CancellationToken cancellation)
    {
        (left, this.onExpiry) = (time, onExpiry);
        var beat = TimeSpan.FromTicks(Math.Clamp(time.Ticks / 4, ShortestBeat.Ticks, LongestBeat.Ticks));
        timer = time == Timeout.InfiniteTimeSpan ? null : new Timer(_ => Beat(), null, beat, beat);
        registration = cancellation.UnsafeRegister(_ => Expire(), null);
    }

    /// <returns>Whether that was in time.</returns>
    public bool Disarm()
    {
        lock (gate)
        {
            onExpiry = null;
            return !expired;
        }
    }

    public void Dispose()
    {
        Disarm();
        timer?.Dispose();
        registration.Dispose();
    }

    private void Beat()
    {
        lock (gate)
        {
            var now = Stopwatch.GetTimestamp();
            left -= TimeSpan.FromTicks(Math.Min(Stopwatch.GetElapsedTime(lastBeat, now).Ticks, 2 * LongestBeat.Ticks));
            lastBeat = now;
            if (left <= TimeSpan.Zero)
            {
                Expire();
            }
        }
    }

    private void Expire()
    {
        lock (gate)
        {
            expired |= onExpiry is not null;
            onExpiry?.Invoke();
            onExpiry = null;
        }
    }
}
