using WeakStress.Litmus.Syntax;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>One outcome as a litmus test of each of two variants.</summary>
internal sealed record DistilledTest(LitmusTest Stronger, LitmusTest Weaker);

/// <summary>An outcome that the oracle forbids to the stronger variant, and allows to the weaker.</summary>
/// <param name="Signals">The accesses through which the fences in question order it.</param>
internal sealed record AdmittedOutcome(
    Conflict Conflict,
    Cycle Cycle,
    DistilledTest Test,
    ImmutableArray<TraceStep> Signals
);

/// <summary>What the oracle makes of the step from one variant to a weaker one.</summary>
/// <param name="Admitted">The shortest first.</param>
internal sealed record Difference(ImmutableArray<AdmittedOutcome> Admitted)
{
    /// <summary>An outcome that rested on what was taken away, and that the weaker variant still forbids.</summary>
    public DistilledTest? StillForbidden { get; init; }

    /// <summary>Some traced thread ran a statement in which the two differ.</summary>
    public bool WasReached { get; init; }

    /// <summary>Why some communication through those statements could not be judged.</summary>
    public string? Obstacle { get; init; }
}
