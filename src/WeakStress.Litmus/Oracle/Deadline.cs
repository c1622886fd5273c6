using System.Diagnostics;

namespace WeakStress.Litmus.Oracle;

/// <summary>Ends a search from any depth once its time is up.</summary>
internal sealed class Deadline(TimeSpan budget, CancellationToken cancellation)
{
    private readonly long start = Stopwatch.GetTimestamp();
    private TimeSpan limit;

    /// <summary>Null if the work had to stop, because this share of the budget was spent.</summary>
    public bool? Within(double share, Func<bool?> work)
    {
        limit = budget * share;
        try
        {
            return work();
        }
        catch (TimeoutException)
        {
            return null;
        }
        catch (InsufficientExecutionStackException)
        {
            throw CheckLimits.TooLarge("a chain of values or decisions", "the stack");
        }
    }

    public void Tick()
    {
        cancellation.ThrowIfCancellationRequested();
        if (Stopwatch.GetElapsedTime(start) > limit)
        {
            throw new TimeoutException();
        }
    }
}
