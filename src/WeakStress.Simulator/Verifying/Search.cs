using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// The exhaustive search of a job's executions under the PTX model. It searches again with load buffering
/// where that could matter, and with more rounds where a loop had to be cut. docs/verifying.md has the method.
/// </summary>
internal static class Search
{
    /// <param name="cancellation">Ends the search with the limit <see cref="LimitKind.Time"/>.</param>
    public static SearchResult Run(SearchedJob job, SearchOptions options, CancellationToken cancellation)
    {
        if (job.Threads > SearchedJob.MostThreads)
        {
            var cause =
                $"{job.Threads:N0} threads run together, and the search takes at most {SearchedJob.MostThreads:N0}";
            return new SearchResult(0, 0) { Limits = [new Limit(LimitKind.Size, cause)] };
        }

        var reach = new Reach(Fairness.AllBlocks, Level: 0, Overtakes: options.IsUnreduced);
        ImmutableArray<Limit> earlier = [];
        while (true)
        {
            var result = UnderEachFairness(job, options, reach, cancellation);
            if (result.Failure is not null || result.IsOutOfBudget)
            {
                return result with
                {
                    Limits = [.. result.Limits.Concat(earlier).DistinctBy(limit => (limit.Kind, limit.Site))],
                };
            }

            if (result.HasSeenOvertaking && !reach.Overtakes)
            {
                reach = reach with { Overtakes = true };
            }
            else if (result.Limits.Any(limit => limit.Kind == LimitKind.Loop) && reach.Level + 1 < Reach.MostLevels)
            {
                reach = reach with { Level = reach.Level + 1 };
            }
            else
            {
                return result;
            }

            earlier = result.Limits;
        }
    }

    /// <summary>Makes one execution again, and tells its steps.</summary>
    /// <exception cref="RecordingDoesNotFitException">It is not an execution of this job.</exception>
    public static SearchResult Replay(
        SearchedJob job,
        SearchOptions options,
        Recording recording,
        CancellationToken cancellation
    ) =>
        job.Threads > SearchedJob.MostThreads
            ? throw new RecordingDoesNotFitException()
            : new SearchPass(job, options with { Jobs = 1, Progress = null }, recording.Reach, cancellation)
            {
                Script = recording,
            }.Run();

    // A weaker promise adds no execution that ends, only ways not to end.
    private static SearchResult UnderEachFairness(
        SearchedJob job,
        SearchOptions options,
        Reach reach,
        CancellationToken cancellation
    )
    {
        var fair = new SearchPass(job, options, reach, cancellation).Run();
        if (options.Fairness == Fairness.AllBlocks || fair.Failure is not null || fair.IsOutOfBudget)
        {
            return fair;
        }

        var unfair = new SearchPass(
            job,
            options with
            {
                Judge = null,
            },
            reach with
            {
                Fairness = options.Fairness,
            },
            cancellation
        ).Run();
        return fair with
        {
            DeadEnds = fair.DeadEnds + unfair.DeadEnds,
            Failure = unfair.Failure,
            HasSeenOvertaking = fair.HasSeenOvertaking || unfair.HasSeenOvertaking,
            Limits = [.. fair.Limits.Union(unfair.Limits)],
            ShareExplored = unfair.ShareExplored,
        };
    }
}
