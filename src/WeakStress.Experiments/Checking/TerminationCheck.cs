using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Termination;

namespace WeakStress.Experiments.Checking;

/// <summary>Adds to a test's result whether it ends.</summary>
/// <param name="promise">Null only notes an endless execution under a fair scheduler.</param>
internal sealed class TerminationCheck(ProgressPromise? promise, CheckOptions options)
{
    private static readonly TimeSpan MostTimeForNote = TimeSpan.FromSeconds(1);

    public CheckResult AddTo(CheckResult result, LitmusTest test, MemoryModel model, CancellationToken cancellation)
    {
        try
        {
            return promise is { } asked
                ? Answer(result, TerminationChecker.Check(test, model, asked, options, cancellation))
                : Note(result, test, model, cancellation);
        }
        catch (UnsupportedException error)
        {
            return result with { TerminationMessage = promise is null ? null : error.Message };
        }
    }

    private CheckResult Note(CheckResult result, LitmusTest test, MemoryModel model, CancellationToken cancellation)
    {
        var brief = options.Budget < MostTimeForNote ? options : options with { Budget = MostTimeForNote };
        if (TerminationChecker.Check(test, model, ProgressPromise.Fair, brief, cancellation).Endless is not { } lasso)
        {
            return result;
        }

        var stuck = lasso.Cycle.FirstOrDefault(step => step.JumpsBack, lasso.Cycle[0]);
        var what = stuck.Waits ? "wait for ever at this barrier" : "spin for ever in this loop";
        var note =
            $"{stuck.Instruction.Site}: P{stuck.Thread} can {what}, even under a fair scheduler. "
            + "The verdict is about the executions that end; --progress fair shows one that does not";
        return result with { Notes = [.. result.Notes, note] };
    }

    private CheckResult Answer(CheckResult result, TerminationVerdict verdict) =>
        result with
        {
            Terminates = verdict.Terminates,
            Endless = verdict.Endless?.ToStored(),
            TerminationMessage = verdict.Limit is { } limit ? Reason(limit) : null,
            Notes = verdict is { Terminates: true, RacingPoll: { } poll }
                ?
                [
                    .. result.Notes,
                    $"{poll.Site}: this loop ends only if it comes to see another thread's write to {poll.Location}. "
                        + "The two are not atomic in each other's scope, so a compiler or a cache may keep the old value for ever",
                ]
                : result.Notes,
        };

    private string Reason(TerminationLimit limit) =>
        limit switch
        {
            TerminationLimit.Time =>
                $"the search was stopped at its budget of {options.Budget.TotalSeconds:0.###} s (--time)",
            TerminationLimit.States =>
                $"its interleavings have more than {StateGraph.MostStates:N0} states, and no cycle was found among the first",
            TerminationLimit.LoopBound =>
                "every interleaving ends, and so does every weak execution within the loop bound, "
                    + "but a loop can change memory more often than that (--loop-bound)",
            TerminationLimit.ThinAir =>
                "the test computes with a value out of thin air, and ends with each of those that were tried",
        };
}
