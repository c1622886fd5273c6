using WeakStress.Base;

namespace WeakStress.Litmus.Oracle;

internal sealed record CheckOptions
{
    /// <summary>For one test. Listing its states may take half, so that time is left to search for the condition and for races.</summary>
    public TimeSpan Budget { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How often the body of a loop may run, if it changes something and a read decides its course.</summary>
    public int LoopBound { get; init; } = 2;

    public int MaxStates { get; init; } = 4096;

    /// <summary>Whether to draw the executions that decide the verdict.</summary>
    public bool Witness { get; init; }
}

/// <summary>A test past any of these is refused at once.</summary>
internal static class CheckLimits
{
    public const int Events = 256;
    public const int EventsPerThread = 128;
    public const int PathsPerThread = 4096;
    public const int StepsPerThread = 200_000;

    public static UnsupportedException TooLarge(string what, string limit) =>
        new($"too large to check: {what} passes the limit of {limit}");
}
