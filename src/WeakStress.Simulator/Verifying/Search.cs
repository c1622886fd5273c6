using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// The exhaustive search of a job's executions under the PTX model. Where a loop had to be cut, it searches again with
/// more rounds. docs/verifying.md has the method.
/// </summary>
internal static class Search
{
    /// <param name="cancellation">Ends the search with the limit <see cref="LimitKind.Time"/>.</param>
    public static SearchResult Run(SearchedJob job, SearchOptions options, CancellationToken cancellation)
    {
        if (job.Threads > SearchedJob.MostThreads)
        {
            var cause = $"{job.Threads:N0} threads run together, and the search takes at most {SearchedJob.MostThreads:N0}";
            return new SearchResult(0, 0) { Limits = [new Limit(LimitKind.Size, cause)] };
        }

        SearchResult? shallower = null;
        for (var level = 0; ; level++)
        {
            var result = AtLevel(job, options, level, cancellation);
            var isCutShort = result.Limits.Any(limit => limit.Kind is LimitKind.Time or LimitKind.Executions);
            if (result.Failure is null && isCutShort && shallower is not null)
            {
                return result with { Limits = [.. result.Limits.Union(shallower.Limits).DistinctBy(limit => (limit.Kind, limit.Site))] };
            }

            var hasCutLoops = result.Limits.Any(limit => limit.Kind == LimitKind.Loop);
            if (result.Failure is not null || isCutShort || !hasCutLoops || level + 1 == Recording.MostLevels)
            {
                return result;
            }

            shallower = result;
        }
    }

    /// <summary>Makes one execution again, and tells its steps.</summary>
    /// <exception cref="RecordingDoesNotFitException">It is not an execution of this job.</exception>
    public static SearchResult Replay(SearchedJob job, SearchOptions options, Recording recording, CancellationToken cancellation) =>
        job.Threads > SearchedJob.MostThreads
            ? throw new RecordingDoesNotFitException()
            : new SearchPass(job, options with { Jobs = 1, Progress = null }, recording.Fairness, recording.Level, cancellation)
            {
                Script = recording,
            }.Run();

    // A weaker promise adds no execution that ends, only ways not to end.
    private static SearchResult AtLevel(SearchedJob job, SearchOptions options, int level, CancellationToken cancellation)
    {
        var fair = new SearchPass(job, options, Fairness.AllBlocks, level, cancellation).Run();
        var isCutShort = fair.Limits.Any(limit => limit.Kind is LimitKind.Time or LimitKind.Executions);
        if (options.Fairness == Fairness.AllBlocks || fair.Failure is not null || isCutShort)
        {
            return fair;
        }

        var unfair = new SearchPass(job, options with { Judge = null }, options.Fairness, level, cancellation).Run();
        return fair with
        {
            DeadEnds = fair.DeadEnds + unfair.DeadEnds,
            Failure = unfair.Failure,
            Limits = [.. fair.Limits.Union(unfair.Limits)],
            ShareExplored = unfair.ShareExplored,
        };
    }
}
