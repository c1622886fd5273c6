using System.Diagnostics;

namespace WeakStress.Experiments.Results;

/// <summary>How a long loop hands over what it has finished, so that a kill loses little. It may offer as often as it likes.</summary>
/// <param name="keep">Called on the loop's thread, so it must be quick.</param>
internal sealed class Checkpoint<T>(Action<T> keep)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private TimeSpan due;

    /// <param name="soFar">Called at once or not at all. Another thread will read what it gives.</param>
    /// <param name="isNews">There is a new finding, which must not wait for the next offer.</param>
    public void Offer(Func<T> soFar, bool isNews = false)
    {
        if (isNews || clock.Elapsed >= due)
        {
            keep(soFar());
            due = clock.Elapsed + Interval;
        }
    }
}
