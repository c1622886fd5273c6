using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Merging;

/// <summary>What a test's weak outcomes did, beside what the model says of them. From the gravest.</summary>
internal enum Standing
{
    Violation,

    /// <summary>The model forbids what was seen, but the device never promised that.</summary>
    Excused,
    AllowedAndSeen,
    AllowedNotSeen,
    NotGraded,
    ForbiddenNotSeen,

    /// <summary>An interleaving gives every outcome that the model allows.</summary>
    NothingWeak,
}

internal static class Standings
{
    public static Standing Of(TestResult result)
    {
        var isOpen = result.Outcomes.Any(outcome =>
            outcome.Grade is null or OutcomeGrade.Allowed or OutcomeGrade.Unknown
        );
        return result switch
        {
            { Violations: > 0 } => Standing.Violation,
            _ when result.Outcomes.Any(outcome => outcome is { Grade: OutcomeGrade.Forbidden, Count: > 0 }) =>
                Standing.Excused,
            { Weak: > 0 } => Standing.AllowedAndSeen,
            _ when isOpen => Standing.NotGraded,
            { Allowed: false } => Standing.ForbiddenNotSeen,
            _ when result.NeverSeen.Any(outcome => outcome.IsWeak()) => Standing.AllowedNotSeen,
            { Allowed: null } => Standing.NotGraded,
            _ when result.Sought == 0
                    && !result.NeverSeen.Any(outcome => result.IsSought(outcome) && outcome.Grade == OutcomeGrade.Sc) =>
                Standing.AllowedNotSeen,
            _ => Standing.NothingWeak,
        };
    }

    public static string Words(this Standing standing) =>
        standing switch
        {
            Standing.Violation => "violation",
            Standing.Excused => "forbidden and seen, but not promised",
            Standing.AllowedAndSeen => "allowed and seen",
            Standing.AllowedNotSeen => "allowed, not seen",
            Standing.NotGraded => "not graded",
            Standing.ForbiddenNotSeen => "forbidden, not seen",
            Standing.NothingWeak => "has no weak outcome",
        };
}
