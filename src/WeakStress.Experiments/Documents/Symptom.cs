using System.Text.Json.Serialization;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>Failures of one kind at one place, told by the first of them.</summary>
/// <param name="FirstRun">Counted from 1.</param>
internal sealed record Symptom(RunOutcome Outcome, string Message, Site? Site, long FirstRun, ulong RunSeed, long Count)
{
    /// <summary>Only on sim, where the message and the seed are those of this account's run.</summary>
    public FailureAccount? Account { get; init; }

    /// <summary>The end of what a program printed in that run.</summary>
    public string? Output { get; init; }

    /// <summary>Holds all of it.</summary>
    public string? OutputFile { get; init; }

    /// <summary>All of it, until that file is written.</summary>
    [JsonIgnore]
    public string? WholeOutput
    {
        get;
        init
        {
            field = value;
            Output = value is null ? null : ProgramOutput.EndOf(value);
        }
    }

    /// <summary>Its cause, among the hunt's groups.</summary>
    public GroupMembership? Group { get; init; }

    /// <summary>Names it from hunt to hunt, wherever its lines move.</summary>
    public string? Fingerprint { get; init; }

    /// <summary>For a failure on sim, where a modelled machine was tried too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MachineSighting? OnMachine { get; init; }
}

/// <param name="Failures">The runs that failed in the same way, at the same place.</param>
internal sealed record MachineSighting(string Machine, StressKind Stress, long Runs, long Failures);

internal sealed record LostRuns(RunOutcome Outcome, long Count, string Message);

internal enum RunOutcome
{
    Passed,

    // Failures.
    WrongResult,
    Assertion,
    OutOfBounds,
    Hang,

    // No evidence either way.
    CutShort,

    /// <summary>The time ran out while this process was suspended.</summary>
    TimedOut,
    DriverError,
}
