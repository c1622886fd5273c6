namespace WeakStress.Devices.Cpu;

/// <summary>
/// Runs each launch of a stretch on a thread of its own, as soon as those that it waits for have ended. They divide the cores
/// among them. A dependent launch waits for the end of its primary.
/// </summary>
internal static class OverlappingLaunches
{
    /// <param name="run">Takes a launch's index, a pool, and the cores that it may use.</param>
    /// <returns>The results of those that started, in the job's order. None starts after one has gone wrong.</returns>
    public static List<JobResult> Run(
        List<LaunchOrder> orders,
        Range stretch,
        CorePools pools,
        Func<int, CorePool, int, JobResult> run
    )
    {
        var (first, count) = stretch.GetOffsetAndLength(orders.Count);
        if (count == 1)
        {
            return [RunOne(first, pools.Cores)];
        }

        var waiting = Enumerable.Range(first, count).ToList();
        var running = new Dictionary<Task<JobResult>, int>();
        var ended = new SortedDictionary<int, JobResult>();
        do
        {
            var ready = waiting.FindAll(MayStart);
            var cores = Math.Max(pools.Cores / Math.Max(ready.Count + running.Count, 1), 1);
            foreach (var index in ready)
            {
                waiting.Remove(index);
                running[Start(() => RunOne(index, cores))] = index;
            }

            var tasks = running.Keys.ToArray();
            var done = tasks[Task.WaitAny(tasks)];
            running.Remove(done, out var launch);
            ended[launch] = done.GetAwaiter().GetResult();
            if (ended[launch] is not { Status: JobStatus.Completed, Fault: null })
            {
                waiting.Clear();
                pools.SetStop(true);
            }
        } while (waiting.Count + running.Count > 0);
        return [.. ended.Values];

        bool MayStart(int index) =>
            orders[index].After.All(HasEnded) && (orders[index].Primary is not { } primary || HasEnded(primary));

        bool HasEnded(int index) => index < first || ended.ContainsKey(index);

        JobResult RunOne(int index, int cores)
        {
            var pool = pools.Take();
            try
            {
                return run(index, pool, cores);
            }
            finally
            {
                pools.Return(pool);
            }
        }
    }

    private static Task<JobResult> Start(Func<JobResult> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
