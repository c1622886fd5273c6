using System.Text.Json.Serialization;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>An execution that never ends: the stem runs once, and the cycle for ever after.</summary>
/// <param name="NeedsWeakMemory">No interleaving is endless. Only each thread's own steps are then in order.</param>
internal sealed record EndlessExecution(
    ImmutableArray<EndlessStep> Stem,
    ImmutableArray<EndlessStep> Cycle,
    ImmutableArray<LeftOutThread> Starved,
    bool NeedsWeakMemory
);

/// <param name="Action">Such as "reads 0 from flag".</param>
internal sealed record EndlessStep(int Thread, Site? Site, string Action);

/// <summary>A thread that could go on, and that the promise lets a scheduler leave out for ever.</summary>
internal sealed record LeftOutThread(int Thread, bool HasStarted);

/// <summary>What a device did with a test whose threads wait for each other.</summary>
/// <param name="TerminatesUnder">The promises under which the test is known to end.</param>
/// <param name="Broken">Those of them that the device was seen to break.</param>
internal sealed record ProgressResult(
    ImmutableArray<string> TerminatesUnder,
    ImmutableArray<string> Broken,
    ImmutableArray<ProgressTrial> Trials
)
{
    /// <summary>Why there are no trials, or fewer than planned.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Message { get; init; }
}

/// <param name="IsSpread">Each thread had a block of its own, and scopes were widened to match.</param>
/// <param name="Instances">In one launch.</param>
/// <param name="Fuel">The rounds that a thread could spin in the last launch.</param>
/// <param name="StarvedThread">The first to run out of fuel, where that happened in each of the last launches.</param>
internal sealed record ProgressTrial(
    bool IsSpread,
    ProgressLayout Layout,
    int Instances,
    int Launches,
    int Fuel,
    int? StarvedThread
)
{
    public ImmutableArray<string> Broken { get; init; } = [];
}

internal enum ProgressLayout
{
    /// <summary>One instance has the device to itself.</summary>
    Alone,

    /// <summary>More instances than fit at once, each with its blocks side by side.</summary>
    ByInstance,

    /// <summary>As many, with the first blocks of all before the second of any.</summary>
    ByRole,
}
