using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Litmus.Termination;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Experiments.Storing;

/// <summary>Between the exhaustive search and what is stored of it.</summary>
internal static class SearchMapping
{
    /// <summary>No seed or script has a part in an execution of the search.</summary>
    private static readonly Recipe NoRecipe = new(0, new StoredScript(null, null), null, "");

    public static Fairness ToFairness(this ProgressPromise promise) =>
        promise switch
        {
            ProgressPromise.Fair => Fairness.AllBlocks,
            ProgressPromise.Obe => Fairness.StartedBlocks,
            ProgressPromise.Hsa => Fairness.LowestBlock,
            ProgressPromise.HsaObe => Fairness.LowestAndStartedBlocks,
            ProgressPromise.Lobe => Fairness.BlocksUpToLastStarted,
        };

    public static StoredBound ToStored(this Limit limit) =>
        new(
            limit.Kind switch
            {
                LimitKind.Time => StoredBoundKind.Time,
                LimitKind.Executions => StoredBoundKind.Executions,
                LimitKind.Loop => StoredBoundKind.Loop,
                LimitKind.Size => StoredBoundKind.Size,
                LimitKind.Unsupported => StoredBoundKind.Unsupported,
            },
            limit.Cause,
            limit.Site
        );

    public static VerifiedDefect ToStored(this Finding finding)
    {
        var isHang = finding.Hazard is { IsHang: true };
        return new VerifiedDefect(
            SymptomOf(finding),
            finding.Race?.ToStored(1, NoRecipe),
            isHang ? null : finding.Hazard?.ToStored(1, NoRecipe)
        )
        {
            Execution = finding.Recording!.ToText(),
            Trace = finding.Trace?.ToStored(),
            IsSequential = finding.IsSequential,
        };
    }

    private static Symptom? SymptomOf(Finding finding)
    {
        Story?[] stories = [finding.Hazard?.Story, finding.Trace];
        var account = new FailureAccount([.. stories.OfType<Story>().Select(story => story.ToStored())], 0, NoRecipe);
        Symptom? symptom = finding switch
        {
            { Complaint: { } wrong } => new(RunOutcome.WrongResult, wrong.Message, wrong.Site, 1, 0, 1),
            { Fault: { Kind: FaultKind.OutOfBounds } fault } => new(
                RunOutcome.OutOfBounds,
                fault.Message,
                fault.Site,
                1,
                0,
                1
            ),
            { Fault: { } fault } => new(RunOutcome.Assertion, fault.Message, fault.Site, 1, 0, 1),
            { Hazard: { IsHang: true, Story: var hang } } => new(RunOutcome.Hang, hang.Headline, hang.Site, 1, 0, 1),
            _ => null,
        };
        return symptom is null ? null : symptom with { Account = account };
    }
}
