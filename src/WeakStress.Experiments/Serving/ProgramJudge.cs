using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Serving;

namespace WeakStress.Experiments.Serving;

/// <summary>Says whether one execution of a program passed, failed, or is no evidence.</summary>
internal static class ProgramJudge
{
    public static RunResult Judge(ProgramRun run, string name, TimeSpan limit, bool hasDoubtfulRaces = false)
    {
        var log = run.Log;
        var refused =
            $"after it was told that {Base.Quantities.Some([.. log.Unsupported])} {(log.Unsupported.Count == 1 ? "is" : "are")} not supported";
        return (log.Failure, run.Status) switch
        {
            ({ } failure, _) when !log.IsFailureInDoubt => OfDevice(failure),
            _ when log.Unserved is [var cause, ..] => NoEvidence(cause),
            ({ } failure, _) => NoEvidence($"{name} failed ({OfDevice(failure).Message}), but only {refused}"),
            (_, null) => new RunResult(
                RunOutcome.TimedOut,
                $"{name} had not ended after {limit.TotalSeconds:0.###} s, and nothing shows that a kernel hangs: give more --timeout"
            )
            {
                IsSlow = true,
            },
            (_, { IsSuccess: false } status) when !log.Unsupported.IsEmpty => NoEvidence(
                $"{name} {status}, but only {refused}"
            ),
            (_, { } status) when log.Launches == 0 => NoEvidence(
                $"{name} launched no kernel, and {status}; if it has its own copy of a GPU's libraries, or clears its environment, it has bypassed the stand-ins"
            ),
            (_, { IsSuccess: false } status) => new RunResult(RunOutcome.WrongResult, $"{name} {status}"),
            _ when hasDoubtfulRaces => NoEvidence($"{name} had races, but only {refused}, so they are not reported"),
            _ => new RunResult(RunOutcome.Passed),
        };
    }

    // Further runs would be no different.
    private static RunResult NoEvidence(string cause) => new(RunOutcome.CutShort, cause) { IsSlow = true };

    private static RunResult OfDevice(JobResult result) =>
        result switch
        {
            { Fault: { Kind: FaultKind.OutOfBounds } fault } => new(RunOutcome.OutOfBounds, fault.Message, fault.Site),
            { Fault: { Kind: FaultKind.Assertion } fault } => new(RunOutcome.Assertion, fault.Message, fault.Site),
            { Status: JobStatus.TimedOut, IsStuck: true } => new(
                RunOutcome.Hang,
                result.Message ?? "no thread can go on"
            ),
            _ => NoEvidence(result.Message ?? result.Fault?.Message ?? "the device gave no reason"),
        };
}
