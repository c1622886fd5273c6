using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Passes.Buffering;

namespace WeakStress.Experiments.Hunting;

/// <summary>
/// Bugaroo's three questions: which space, which kernel, which store. Suspects are dropped only when a run has failed
/// without them, so the answer always has a witness; bad luck or a lack of time can only leave it wider.
/// </summary>
/// <param name="buffered">Only stores are suspects.</param>
internal sealed class RootCauseSearch(Application application, bool buffered, TimeSpan time)
{
    private const int ExpectedTrials = 8;

    private readonly TimeSpan eachTrial = time / ExpectedTrials;
    private TimeSpan left = time;
    private long runs;

    /// <param name="trial">Runs with only these accesses left weak, until a failure or for the time given.</param>
    /// <returns>Null where nothing could be narrowed down.</returns>
    public RootCause? Run(Func<IReadOnlySet<Site>, TimeSpan, RunSeries> trial)
    {
        List<Suspect> all =
        [
            .. application
                .Kernels.SelectMany(kernel =>
                    kernel
                        .UserAccesses()
                        .Where(access => !buffered || (access is Store store && Pending.CanDelay(store)))
                        .Select(access => new Suspect(access.Site!, access.Access.Space, kernel.Name, access is Store))
                )
                .Distinct(),
        ];
        var suspects = FirstThatFails(all, all.GroupBy(suspect => suspect.Space));
        suspects = FirstThatFails(suspects, suspects.GroupBy(suspect => suspect.Kernel));
        suspects = FirstThatFails(
            suspects,
            suspects.GroupBy(suspect => suspect.IsStore).OrderByDescending(group => group.Key).Take(1)
        );

        // Halves first. Where neither fails alone, smaller and smaller parts are left out.
        for (var parts = 2; SitesOf(suspects).Count is > 1 and var count && parts / 2 < count && left > TimeSpan.Zero; )
        {
            var fewer = FirstThatFails(
                suspects,
                SitesOf(suspects)
                    .Chunk((count + parts - 1) / parts)
                    .Reverse()
                    .Select(part => suspects.Where(suspect => !part.Contains(suspect.Site)))
            );
            (suspects, parts) = (fewer, fewer.Count < suspects.Count ? Math.Max(2, parts - 1) : parts * 2);
        }

        return suspects.Count == 0 || (suspects.Count == all.Count && all.Count > 2)
            ? null
            : new RootCause(
                [.. suspects.Select(suspect => suspect.Space.ToStored()).Distinct()],
                [.. suspects.Select(suspect => suspect.Kernel).Distinct()],
                [.. SitesOf(suspects)],
                runs
            );

        List<Suspect> FirstThatFails(List<Suspect> whole, IEnumerable<IEnumerable<Suspect>> subsets) =>
            subsets
                .Select(subset => subset.ToList())
                .FirstOrDefault(subset => subset.Count < whole.Count && left > TimeSpan.Zero && Fails(subset))
            ?? whole;

        bool Fails(List<Suspect> subset)
        {
            var series = trial(SitesOf(subset).ToHashSet(), eachTrial);
            (left, runs) = (left - series.Time, runs + series.Runs);
            return series.Failures > 0;
        }
    }

    private static List<Site> SitesOf(List<Suspect> suspects) =>
        [.. suspects.Select(suspect => suspect.Site).Distinct()];

    private sealed record Suspect(Site Site, Space Space, string Kernel, bool IsStore);
}
