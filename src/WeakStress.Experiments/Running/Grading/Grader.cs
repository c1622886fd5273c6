using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running.Grading;

/// <summary>Grades the outcomes that a device showed for one test. It blames the device only for what is certain.</summary>
internal sealed class Grader
{
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(4);

    private readonly Opinion opinion;
    private readonly Opinion sequential;
    private readonly Lazy<Opinion?> promised;
    private readonly string deviceId;
    private readonly Deviation? weakening;
    private readonly string? ofMachine;

    /// <exception cref="UnsupportedException">The test is too large to check.</exception>
    private Grader(LitmusTest test, MemoryModel model, DeviceInfo device, IEnumerable<Deviation> deviations)
    {
        (opinion, sequential) = (new Opinion(test, model, Budget), new Opinion(test, MemoryModel.Load("sc"), Budget));
        (deviceId, weakening) = (device.Id, deviations.FirstOrDefault(deviation => deviation.Weakens));

        ofMachine = MachinePromise.Excuse(test, device);

        // Whoever names another model than the dialect's asks how the device compares with just that one.
        promised = new(() =>
            model == MemoryModel.DefaultFor(test) && DevicePromise.Restate(test, device) is { } restated
                ? new Opinion(restated, MemoryModel.DefaultFor(restated.Dialect), Budget)
                : null
        );
    }

    /// <param name="states">The state behind each of the result's outcomes, in their order.</param>
    public static TestResult Grade(
        TestResult result,
        IReadOnlyList<FinalState> states,
        LitmusTest test,
        MemoryModel model,
        DeviceInfo device,
        IEnumerable<Deviation> deviations
    )
    {
        try
        {
            return new Grader(test, model, device, deviations).Grade(result, states, test.Condition);
        }
        catch (UnsupportedException error)
        {
            return result with
            {
                Warnings = result.Warnings.Add(
                    $"the outcomes are not graded, so a forbidden one would go unnoticed: {error.Message}"
                ),
            };
        }
    }

    private TestResult Grade(TestResult result, IReadOnlyList<FinalState> states, Proposition condition)
    {
        ImmutableArray<OutcomeCount> outcomes = [.. result.Outcomes.Zip(states, Grade)];
        return result with
        {
            Model = opinion.Model.Name,
            Allowed =
                opinion.IsUndefined == true ? true
                : opinion.Verdict is { Reachable: false, LoopBoundHit: true } ? null
                : opinion.Verdict.Reachable,
            Racy = opinion.Verdict.Racy,
            Outcomes = outcomes,
            Violations = outcomes.Where(outcome => outcome.Violation).Sum(outcome => outcome.Count),
            NeverSeen =
            [
                .. opinion
                    .Verdict.Allowed.Except(states)
                    .Select(state => Grade(new OutcomeCount(state.ToString(), 0, state.Satisfies(condition)), state)),
            ],
            Warnings = [.. result.Warnings, .. Warnings(outcomes)],
        };
    }

    private OutcomeCount Grade(OutcomeCount outcome, FinalState state) =>
        (opinion.Allows(state), opinion.IsUndefined) switch
        {
            (true, _) => outcome with
            {
                Grade = sequential.Allows(state) switch
                {
                    true => OutcomeGrade.Sc,
                    false => OutcomeGrade.Weak,
                    null => OutcomeGrade.Allowed,
                },
            },
            (_, true) => outcome with { Grade = OutcomeGrade.Undefined },
            (false, false) when Excuse(state) is var excuse => outcome with
            {
                Grade = OutcomeGrade.Forbidden,
                Violation = excuse is null,
                Reason = excuse is null
                    ? opinion.WhyForbidden(state)
                    : $"{opinion.WhyForbidden(state)}, but no violation: {excuse}",
            },
            _ => outcome with { Grade = OutcomeGrade.Unknown },
        };

    private string? Excuse(FinalState state)
    {
        if ((weakening?.Description ?? ofMachine) is { } known)
        {
            return known;
        }

        var answer = (promised.Value?.IsUndefined, promised.Value) switch
        {
            (_, null) => null,
            (true, _) => "in which the test is racy",
            (false, var own) => own.Allows(state) switch
            {
                false => null,
                true => "which allows it",
                null => "which may allow it",
            },
            _ => "in which the test may be racy",
        };
        return answer is null ? null : $"{deviceId} keeps only the {promised.Value!.Model.Name} model, {answer}";
    }

    private IEnumerable<string> Warnings(ImmutableArray<OutcomeCount> outcomes)
    {
        if (opinion.IsUndefined == true)
        {
            yield return $"the test is racy, and races are undefined in the {opinion.Model.Name} model, so no outcome is a violation";
        }

        if (outcomes.Count(outcome => outcome.Grade == OutcomeGrade.Unknown) is > 0 and var unknown)
        {
            var cause = opinion.Verdict.LoopBoundHit
                ? "a loop can run longer than the model was explored"
                : "the search ran out of time";
            yield return $"{unknown:N0} of the outcomes are not graded, and may be forbidden: {cause}. Try 'weakstress check' with a larger --loop-bound or --time";
        }

        foreach (
            var outcome in outcomes.Where(outcome => outcome is { Grade: OutcomeGrade.Forbidden, Violation: false })
        )
        {
            yield return $"{outcome.State} is {outcome.Reason}";
        }
    }
}
