using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Which threads are held up at a barrier by one that stays in a loop.</summary>
internal static class Stalls
{
    public static bool StaysInLoop(ThreadPath path) => path.End is PathEnd.Spinning or PathEnd.Cut;

    /// <summary>Nobody has passed a barrier that an unfinished thread has yet to reach, and nobody waits without cause.</summary>
    public static bool AreConsistent(LitmusTest test, ThreadPath[] paths) =>
        Enumerable
            .Range(0, paths.Length)
            .All(thread =>
            {
                if (paths[thread].End == PathEnd.Finished)
                {
                    return true;
                }

                var block = paths
                    .Where((_, other) => test.Threads[other].Placement.SharesBlockWith(test.Threads[thread].Placement))
                    .ToList();
                return block.Exists(StaysInLoop)
                    && test.Threads[thread]
                        .Code.OfType<ControlBarrier>()
                        .All(barrier =>
                            block.Max(other => Visits(other, barrier).Count(visit => visit.Waits))
                            <= Visits(paths[thread], barrier).Count()
                        );
            });

    private static IEnumerable<MemoryEvent> Visits(ThreadPath path, ControlBarrier barrier) =>
        path.Events.Where(visit => visit.Source is ControlBarrier visited && visited.Instance == barrier.Instance);
}
