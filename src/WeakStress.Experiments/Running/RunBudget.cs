namespace WeakStress.Experiments.Running;

/// <summary>How long each test runs: for a time, for a number of instances, or until the first of both.</summary>
internal sealed record RunBudget(TimeSpan? Time, long? Instances)
{
    public static RunBudget Default { get; } = new(TimeSpan.FromSeconds(1), null);

    /// <summary>The time that the user gave, which also ends a launch in hand.</summary>
    public TimeSpan? FirmTime { get; private init; }

    /// <summary>The limits that the user gave, or with neither, the default.</summary>
    public static RunBudget Of(TimeSpan? time, long? instances) =>
        time is null && instances is null ? Default : new RunBudget(time, instances) { FirmTime = time };

    /// <summary>From 0 to 1.</summary>
    public double Spent(Evidence evidence) =>
        Math.Min(1, Math.Max(evidence.Seconds / Time?.TotalSeconds ?? 0, (double)evidence.Instances / Instances ?? 0));
}
