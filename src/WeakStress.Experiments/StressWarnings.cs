namespace WeakStress.Experiments;

/// <summary>What litmus runs and hunts both say about their stress.</summary>
internal static class StressWarnings
{
    private const double LittleOverlap = 0.25;

    /// <param name="overlap">The share of the work's blocks that ran beside stressing blocks; null where there were none.</param>
    public static IEnumerable<string> OfOverlap(double? overlap)
    {
        if (overlap < LittleOverlap)
        {
            yield return $"little stress overlapped the work: stressing blocks ran beside {overlap * 100:F0}% of its blocks. "
                + "The device may be busy, or hold fewer blocks than it says. --pre-stress does not depend on that";
        }
    }
}
