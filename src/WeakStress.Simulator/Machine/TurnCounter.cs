using System.Diagnostics;
using System.Runtime.CompilerServices;
using WeakStress.Base;

namespace WeakStress.Simulator.Machine;

/// <summary>Counts the turns of a job's launches, and says when its time is up.</summary>
/// <param name="limit">Takes the place of the timeout, so that a timeout can be repeated exactly.</param>
internal sealed class TurnCounter(TimeSpan timeout, long? limit, CancellationToken cancellation)
{
    private const int TurnsBetweenLooksAtClock = 64;

    private readonly long started = Stopwatch.GetTimestamp();

    public long Turns { get; private set; }

    /// <summary>A hash of the schedule.</summary>
    public ulong Fingerprint { get; private set; }

    public bool RanOut { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(int thread, uint time)
    {
        Turns++;
        Fingerprint = SeededRandom.Mix(Fingerprint + (((ulong)thread << 32) | time));
    }

    /// <exception cref="OperationCanceledException">The job was abandoned.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsOutOfTime() => (Turns % TurnsBetweenLooksAtClock == 0 || Turns == limit) && LookAtClock();

    private bool LookAtClock()
    {
        cancellation.ThrowIfCancellationRequested();
        RanOut = limit is null ? Stopwatch.GetElapsedTime(started) > timeout : Turns >= limit;
        return RanOut;
    }
}
