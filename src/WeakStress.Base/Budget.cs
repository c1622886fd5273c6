namespace WeakStress.Base;

/// <summary>How long a series of runs goes on: until the first of both limits. Null is no limit.</summary>
internal sealed record Budget(long? Runs, TimeSpan? Time)
{
    /// <summary>The time that the user gave, which also ends the work in hand. A default one only starts no more.</summary>
    public TimeSpan? FirmTime { get; private init; }

    /// <summary>The limits that the user gave, or with neither, this budget.</summary>
    public Budget Unless(long? runs, TimeSpan? time) =>
        runs is null && time is null ? this : new Budget(runs, time) { FirmTime = time };

    /// <summary>From 0 to 1.</summary>
    public double Spent(long runs, TimeSpan time) => Math.Min(1, Math.Max(time / Time ?? 0, (double)runs / Runs ?? 0));
}
