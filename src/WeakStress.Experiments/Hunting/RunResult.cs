using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Hunting;

/// <summary>How one run of an application ended.</summary>
/// <param name="Message">What went wrong; empty for a pass.</param>
/// <param name="Site">The assertion, access or loop, or the manifest's expectation.</param>
internal sealed record RunResult(RunOutcome Outcome, string Message = "", Site? Site = null)
{
    public bool IsEvidence => Outcome < RunOutcome.CutShort;

    public bool IsFailure => IsEvidence && Outcome != RunOutcome.Passed;

    /// <summary>It was stopped while it may only have needed more time, as would the runs after it.</summary>
    public bool IsSlow { get; init; }

    /// <summary>What a program printed. Null for a manifest.</summary>
    public string? Output { get; init; }

    /// <summary>By the device's own timer where it has one.</summary>
    public ImmutableArray<TimeSpan> LaunchTimes { get; init; } = [];

    /// <summary>Spent on device checks before a first failure was believed, or on compiling a race check. It is no part of the run.</summary>
    public TimeSpan VettingTime { get; init; }

    public StressTally Stress { get; init; }

    /// <summary>Flushes of write buffers by length, as <see cref="Passes.Buffering.FlushHistogram"/> lays them out; empty without buffering.</summary>
    public ImmutableArray<uint> Flushes { get; init; } = [];
}
