using WeakStress.Experiments.Hardening.Fencing;

namespace WeakStress.Experiments.Hardening;

/// <summary>Empirical fence insertion: Algorithm 1 of Sorensen and Donaldson, "Exposing Errors Related to Weak Memory in GPU Applications" (PLDI 2016).</summary>
/// <param name="check">Whether no error shows in so many runs with a set of fences.</param>
/// <param name="isStable">Whether none shows in the long check.</param>
internal sealed class PaperSearch(Func<FenceSet, long, bool> check, Func<FenceSet, bool> isStable)
{
    /// <returns>Null if errors show even with all the fences, which the paper takes for granted that they do not.</returns>
    public FenceSet? Reduce(FenceSet all, long iterations)
    {
        for (; check(all, iterations); iterations *= 2)
        {
            var reduced = Linear(Binary(all, iterations), iterations);
            if (isStable(reduced))
            {
                return reduced;
            }
        }

        return null;
    }

    // The printed algorithm checks the half that it then removes. This checks the half that stays, as the paper's prose does.
    private FenceSet Binary(FenceSet fences, long iterations)
    {
        while (fences.Count > 1)
        {
            var (first, second) = (
                new FenceSet(fences.Changes[..(fences.Count / 2)]),
                new FenceSet(fences.Changes[(fences.Count / 2)..])
            );
            if (
                (
                    check(second, iterations) ? second
                    : check(first, iterations) ? first
                    : null
                )
                is not { } kept
            )
            {
                break;
            }

            fences = kept;
        }

        return fences;
    }

    private FenceSet Linear(FenceSet fences, long iterations) =>
        fences.Changes.Aggregate(fences, (kept, fence) =>
            check(kept.Without(fence), iterations) ? kept.Without(fence) : kept
        );
}
