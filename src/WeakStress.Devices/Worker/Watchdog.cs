using System.Diagnostics;

namespace WeakStress.Devices.Worker;

/// <summary>
/// Acts when an answer is overdue. Time in which this process stood still, as under Ctrl-Z, does not count.
/// It has a thread of its own, since a timer would wake the thread pool, whose threads spin on the cores that a test needs.
/// </summary>
internal sealed class Watchdog : IDisposable
{
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestCounted = TimeSpan.FromMilliseconds(500);

    private readonly Lock gate = new();
    private readonly Action onExpiry;
    private TimeSpan? left;
    private long lastLook;
    private bool expired;
    private volatile bool disposed;

    public Watchdog(Action onExpiry)
    {
        this.onExpiry = onExpiry;
        new Thread(Watch) { IsBackground = true, Name = "worker watchdog" }.Start();
    }

    /// <param name="time">May be infinite.</param>
    public void Arm(TimeSpan time)
    {
        lock (gate)
        {
            (left, lastLook) = (time == Timeout.InfiniteTimeSpan ? TimeSpan.MaxValue : time, Stopwatch.GetTimestamp());
        }
    }

    /// <returns>Whether it has never expired.</returns>
    public bool Disarm()
    {
        lock (gate)
        {
            left = null;
            return !expired;
        }
    }

    /// <summary>Acts now, if it is armed.</summary>
    public void Expire()
    {
        lock (gate)
        {
            if (left is not null)
            {
                (left, expired) = (null, true);
                onExpiry();
            }
        }
    }

    public void Dispose() => disposed = true;

    private void Watch()
    {
        while (!disposed)
        {
            Thread.Sleep(Beat);
            lock (gate)
            {
                var passed = Stopwatch.GetElapsedTime(lastLook);
                (left, lastLook) = (
                    left - (passed < LongestCounted ? passed : LongestCounted),
                    Stopwatch.GetTimestamp()
                );
                if (left <= TimeSpan.Zero)
                {
                    Expire();
                }
            }
        }
    }
}
