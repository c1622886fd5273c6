using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Termination;

namespace WeakStress.Experiments.Storing;

internal static class TerminationMapping
{
    public static EndlessExecution ToStored(this Lasso lasso) =>
        new(
            ToStored(lasso.Stem.Where(step => !step.JumpsBack && !step.Waits)),
            ToStored(lasso.Cycle),
            [.. lasso.Starved.Select(starved => new LeftOutThread(starved.Thread, starved.HasStarted))],
            lasso.IsWeak
        );

    private static ImmutableArray<EndlessStep> ToStored(IEnumerable<ThreadStep> steps) =>
        [
            .. from step in steps
            let action = ActionOf(step)
            where action is not null
            select new EndlessStep(step.Thread, step.Instruction.Site, action),
        ];

    /// <returns>Null for a step that tells a reader nothing.</returns>
    private static string? ActionOf(ThreadStep step) =>
        (step.Instruction, step.Seen, step.Written) switch
        {
            (MemoryInstruction access, { } seen, { } written) =>
                $"reads {seen} from {access.Location} and writes {written}",
            (ReadModifyWrite update, { } seen, null) =>
                $"reads {seen} from {update.Location} and fails to exchange it{(step.FailsSpuriously ? ", as a weak compare-exchange may" : "")}",
            (MemoryInstruction access, { } seen, null) => $"reads {seen} from {access.Location}",
            (MemoryInstruction access, null, { } written) => $"writes {written} to {access.Location}",
            (ControlBarrier barrier, _, _) when step.Waits => $"waits at barrier {barrier.Instance}",
            (ControlBarrier { Waits: true } barrier, _, _) => $"passes barrier {barrier.Instance}",
            (ControlBarrier barrier, _, _) => $"arrives at barrier {barrier.Instance}",
            (Jump, _, _) when step.JumpsBack => "goes round again",
            _ => null,
        };
}
