using WeakStress.Experiments.Hardening;

namespace WeakStress.Experiments.Costing;

/// <summary>What hardening made of the application.</summary>
/// <param name="Device">The one that it was hardened on.</param>
/// <param name="File">The stored result that was read; null where the search was made just now.</param>
internal sealed record EmpiricalFences(
    string Device,
    string? File,
    HardenVerdict Verdict,
    ImmutableArray<PlacedFence> Fences
)
{
    public static EmpiricalFences Of(HardenDocument harden, string? file) =>
        new(harden.Device, file, harden.Verdict, [.. harden.Fences.Select(fence => fence with { Witness = null })]);

    /// <summary>Whether there is a hardened application to measure.</summary>
    public bool AreFound() => Verdict is not (HardenVerdict.Incurable or HardenVerdict.Inconclusive);
}
