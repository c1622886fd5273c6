using System.Diagnostics;

namespace WeakStress.Base;

/// <summary>
/// Cancels work that outlasts its time. A short limit must not fail an ordinary compilation, nor a busy machine any work,
/// so work that still uses the processor first gets a least amount of it.
/// </summary>
internal sealed class TimeLimit : IDisposable
{
    /// <summary>By how much a command may pass its --time before anything is shortened.</summary>
    public static readonly TimeSpan Allowance = TimeSpan.FromSeconds(1);

    /// <summary>For a run or launch that is in hand when the time is up.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(0.5);

    /// <summary>Enough to parse and compile an ordinary kernel.</summary>
    public static readonly TimeSpan UsualLeastWork = TimeSpan.FromSeconds(4);

    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestBeat = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestIdle = TimeSpan.FromMilliseconds(400);

    /// <summary>Less than this in <see cref="LongestIdle"/> is only the ticking of timers.</summary>
    private static readonly TimeSpan SignOfWork = TimeSpan.FromMilliseconds(15);

    private readonly object gate = new();
    private readonly CancellationTokenSource source;
    private volatile bool ranOut;
    private bool isDisposed;

    /// <param name="time">Null is no limit.</param>
    public TimeLimit(TimeSpan? time, CancellationToken cancellation)
        : this(time, UsualLeastWork, cancellation) { }

    public TimeLimit(TimeSpan? time, TimeSpan leastWork, CancellationToken cancellation)
    {
        source = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Token = source.Token;
        if (time is { } limit)
        {
            // Not a timer, which would wake the thread pool on the cores that a test needs.
            var enough = ProcessorTime.Used() + leastWork;
            new Thread(() => Watch(limit, enough)) { IsBackground = true, Name = "time limit" }.Start();
        }
    }

    public CancellationToken Token { get; }

    public bool RanOut => ranOut;

    /// <summary>What is left of a command's time for its runs. They always get a moment.</summary>
    public static TimeSpan Left(TimeSpan time, TimeSpan spent) =>
        TimeSpan.FromTicks(
            Math.Clamp((time + Allowance - spent).Ticks, Math.Min(time.Ticks, Allowance.Ticks), time.Ticks)
        );

    public void Dispose()
    {
        lock (gate)
        {
            isDisposed = true;
            source.Dispose();
            Monitor.PulseAll(gate);
        }
    }

    private void Watch(TimeSpan left, TimeSpan enough)
    {
        lock (gate)
        {
            while (left > TimeSpan.Zero && !isDisposed)
            {
                // Time in which the process stood still, as under Ctrl-Z, does not count.
                var started = Stopwatch.GetTimestamp();
                Monitor.Wait(gate, new[] { left + TimeSpan.FromMilliseconds(1), LongestBeat }.Min());
                left -= new[] { Stopwatch.GetElapsedTime(started), 2 * LongestBeat }.Min();
            }

            var idle = Stopwatch.StartNew();
            var usedAtLastSign = ProcessorTime.Used();
            while (!isDisposed && usedAtLastSign < enough && idle.Elapsed < LongestIdle)
            {
                Monitor.Wait(gate, Beat);
                var used = ProcessorTime.Used();
                if (used - usedAtLastSign >= SignOfWork)
                {
                    usedAtLastSign = used;
                    idle.Restart();
                }
            }

            if (!isDisposed && !Token.IsCancellationRequested)
            {
                ranOut = true;
                source.Cancel();
            }
        }
    }
}
