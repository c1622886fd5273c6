using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Simulator.Verifying;

namespace WeakStress.Experiments.Verifying;

/// <summary>Says what made a search too large, and what to change in the manifest.</summary>
internal static class ShrinkingAdvice
{
    private const int MostForks = 3;
    private const int EnoughBlocks = 3;
    private const int EnoughThreads = 4;

    public static IEnumerable<string> For(Application application, SearchResult result)
    {
        if (result.Limits.Any(limit => limit.Kind == LimitKind.Loop))
        {
            yield return "a waiting loop needs no bound if a failed round changes nothing: take out its counter or its writes under a -D";
        }

        if (!result.Limits.Any(limit => limit.Kind is LimitKind.Time or LimitKind.Executions or LimitKind.Size))
        {
            yield break;
        }

        foreach (var fork in result.Forks.Take(MostForks))
        {
            yield return $"{fork.Share * 100:F0}% of the branches are at {fork.Site.Brief()}: have fewer threads reach it, or reach it less often";
        }

        var large = application
            .Launches.Index()
            .Where(each => IsLarge(each.Item))
            .DistinctBy(each => each.Item.Lowered.Kernel.Name);
        foreach (var (index, launch) in large.Take(MostForks))
        {
            var kernel = launch.Lowered.Kernel;
            var blocks = Math.Min(launch.Blocks, Math.Max(EnoughBlocks, kernel.ClusterSize));
            var smaller = launch.Blocks > blocks ? $"grid = {blocks}" : $"block = {EnoughThreads}";
            yield return $"launch {index} ({kernel.Name}) has {Quantities.Counted(launch.Blocks, "blocks")} of {Quantities.Counted(kernel.BlockSize, "threads")}: try {smaller}";
        }

        yield return "n threads that take turns have n! orders, and each further round multiplies them; "
            + "two or three threads with one or two rounds show nearly every bug. Shrink the buffers and [[expect]] to match, or leave [[expect]] out";
    }

    private static bool IsLarge(ApplicationLaunch launch) =>
        launch.Blocks > Math.Max(EnoughBlocks, launch.Lowered.Kernel.ClusterSize)
        || launch.Lowered.Kernel.BlockSize > EnoughThreads;
}
