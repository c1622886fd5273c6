using WeakStress.Base;

namespace WeakStress.Litmus.Termination;

/// <summary>Who is sure to be scheduled, after Sorensen et al., "Specifying and testing GPU workgroup progress models".</summary>
internal enum ProgressPromise
{
    /// <summary>Everyone.</summary>
    Fair,

    /// <summary>Occupancy-bound execution: everyone who has taken a step.</summary>
    Obe,

    /// <summary>Of those who have not finished, the one with the lowest id.</summary>
    Hsa,

    /// <summary>Both of those.</summary>
    HsaObe,

    /// <summary>Linear occupancy-bound execution: everyone who has taken a step, and all with a lower id than one who has.</summary>
    Lobe,
}

internal static class ProgressPromises
{
    public static ImmutableArray<ProgressPromise> All { get; } = [.. Enum.GetValues<ProgressPromise>()];

    /// <summary>As options and documents spell it.</summary>
    public static string Name(this ProgressPromise promise) =>
        promise switch
        {
            ProgressPromise.Fair => "fair",
            ProgressPromise.Obe => "obe",
            ProgressPromise.Hsa => "hsa",
            ProgressPromise.HsaObe => "hsa-obe",
            ProgressPromise.Lobe => "lobe",
        };

    /// <exception cref="InputException">The text names no promise.</exception>
    public static ProgressPromise Parse(string text)
    {
        foreach (var promise in All)
        {
            if (promise.Name().Equals(text, StringComparison.OrdinalIgnoreCase))
            {
                return promise;
            }
        }

        throw new InputException($"'{text}' is not one of {string.Join(", ", All.Select(Name))}");
    }

    /// <summary>Whether an unfinished thread, or block, is sure to be scheduled.</summary>
    /// <param name="isFirstUnfinished">All with a lower id have finished.</param>
    /// <param name="laterHasStarted">One with a higher id has taken a step, and may have finished since.</param>
    public static bool Assures(
        this ProgressPromise promise,
        bool hasStarted,
        bool isFirstUnfinished,
        bool laterHasStarted
    ) =>
        promise switch
        {
            ProgressPromise.Fair => true,
            ProgressPromise.Obe => hasStarted,
            ProgressPromise.Hsa => isFirstUnfinished,
            ProgressPromise.HsaObe => hasStarted || isFirstUnfinished,
            ProgressPromise.Lobe => hasStarted || laterHasStarted,
        };
}
