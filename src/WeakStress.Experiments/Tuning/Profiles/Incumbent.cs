using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Profiles;

/// <summary>Decides whether the profile that is already there stays.</summary>
internal static class Incumbent
{
    /// <summary>Tunings with the same budget differ a little in length.</summary>
    private const double ShorterShare = 0.75;

    /// <summary>
    /// A longer tuning has tried more, so it stays unless the shorter one is clearly better. Rates drift from hour to hour,
    /// so the two are compared by their gains over the default, each measured side by side with it.
    /// </summary>
    /// <returns>The evidence for the profile that stays, or null.</returns>
    public static ProfileEvidence? Against(string path, TuneDocument tuning, TimeSpan budget)
    {
        if (FileStatus.Of(path) is not { Kind: FileKind.Regular, Bytes: > 0 } || Results.AtomicFile.IsStream(path))
        {
            return null;
        }

        var earlier = ProfileReader.Read(path).Evidence;
        if (earlier is null || Math.Max(tuning.Seconds, budget.TotalSeconds) >= ShorterShare * earlier.Seconds)
        {
            return null;
        }

        var isClearlyBetter =
            tuning.Tests.SequenceEqual(earlier.Tests)
            && tuning.Distances == earlier.Distances
            && tuning.Confirmation is { Better: true, Gain: { } gain }
            && gain.Low > earlier.Confirmation?.Gain?.High;
        return isClearlyBetter ? null : earlier;
    }
}
