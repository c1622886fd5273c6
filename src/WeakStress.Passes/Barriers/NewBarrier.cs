using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Barriers;

/// <summary>A barrier to add beside every copy of an access, at the nearest place that its threads pass together.</summary>
/// <param name="Scope">The block, the cluster, or the subgroup for a warp barrier.</param>
internal sealed record NewBarrier(Site Access, bool IsAfter, Scope Scope)
{
    /// <summary>It also lies outside so many of the loops around the access.</summary>
    public int LoopsLeft { get; init; }

    /// <summary>It may come between two accesses of one line, or of one call into a library.</summary>
    public bool SplitsLine { get; init; }
}

/// <summary>The place on one side of a statement.</summary>
internal readonly record struct Gap(Step Step, bool IsAfter)
{
    public Agreement Agreement => IsAfter ? Step.After : Step.Before;

    /// <summary>Whether it comes later in the kernel's text.</summary>
    public bool Follows(Step other) => IsAfter ? Step.Number >= other.Number : Step.FirstNumber > other.Number;
}
