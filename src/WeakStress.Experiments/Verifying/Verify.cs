using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Termination;
using WeakStress.Simulator;
using WeakStress.Simulator.Verifying;

namespace WeakStress.Experiments.Verifying;

/// <summary>Searches every execution of an application under the PTX model, and says what that came to.</summary>
internal sealed class Verify(Provenance provenance)
{
    public static readonly TimeSpan UsualTime = TimeSpan.FromSeconds(60);

    public ProgressPromise Promise { get; init; }

    /// <summary>For the search. Null for no limit.</summary>
    public TimeSpan? Time { get; init; } = UsualTime;

    /// <summary>A budget that, unlike time, gives the same verdict on every machine.</summary>
    public long? MostExecutions { get; init; }

    public int Jobs { get; init; } = Environment.ProcessorCount;

    public bool Strict { get; init; }

    /// <summary>It stops as soon as its estimate shows that <see cref="MostExecutions"/> will not do.</summary>
    public bool GivesUpEarly { get; init; }

    /// <summary>Told the executions so far, and an estimate of the share that is done.</summary>
    public Action<long, double>? Progress { get; init; }

    /// <summary>Cancelling gives what has been found so far.</summary>
    /// <exception cref="UnsupportedException">The simulator cannot run the application at all.</exception>
    public VerifyDocument Run(Application application, CancellationToken cancellation)
    {
        using var device = new SimulatedDevice();
        using var prepared = new PreparedApplication(device, application, HuntSettings.Native);
        return Run(prepared, cancellation);
    }

    /// <param name="prepared">For a simulator.</param>
    public VerifyDocument Run(PreparedApplication prepared, CancellationToken cancellation)
    {
        var application = prepared.Application;
        if (application.OpenInputs is [var open, ..])
        {
            throw new UnsupportedException(
                $"{open.Path} is \"any\", and verify covers every schedule of one input: give it a value, or use prove"
            );
        }

        var started = Stopwatch.GetTimestamp();
        using var searched = new SearchedApplication(prepared, Jobs);
        using var time = new TimeLimit(Time, leastWork: TimeSpan.Zero, cancellation);
        var (result, expectations) = SearchAgainstReference(searched, time.Token);
        List<Finding> found = [.. new[] { result.Failure }.OfType<Finding>(), .. result.Warnings];
        var hasFinding = result.Failure is not null || (Strict && found.Count > 0);
        var verdict = (hasFinding, result.Limits) switch
        {
            (true, _) => VerifyVerdict.Failed,
            (_, []) => VerifyVerdict.Verified,
            _ => VerifyVerdict.Unknown,
        };
        ImmutableArray<string> notCompared = application.HasPostCondition
            ? []
            : [.. application.Buffers.Except(expectations.Select(each => each.Buffer)).Select(buffer => buffer.Name)];
        var limits = cancellation.IsCancellationRequested
            ? result.Limits.Select(limit =>
                limit.Kind == LimitKind.Time ? limit with { Cause = "it was interrupted" } : limit
            )
            : result.Limits;
        return new VerifyDocument
        {
            Provenance = provenance.On(prepared.Device.Info),
            Application = application.Name,
            Progress = Promise.Name(),
            Strict = Strict,
            Verdict = verdict,
            Executions = result.Executions,
            DeadEnds = result.DeadEnds,
            ShareExplored = result.ShareExplored,
            Seconds = Stopwatch.GetElapsedTime(started).TotalSeconds,
            Bounds = hasFinding ? [] : [.. limits.Select(SearchMapping.ToStored)],
            Defects = [.. found.Select(finding => Told(finding, searched, expectations).ToStored())],
            Shrinking = verdict == VerifyVerdict.Unknown ? [.. ShrinkingAdvice.For(application, result)] : [],
            NotCompared = verdict == VerifyVerdict.Failed ? [] : notCompared,
            Interrupted = cancellation.IsCancellationRequested,
            Notes =
            [
                .. application.Notes,
                .. Notes(application, expectations, verdict),
                .. verdict == VerifyVerdict.Verified && result.HasSeenWaiting ? Assumptions(application) : [],
            ],
        };
    }

    private static IEnumerable<string> Notes(
        Application application,
        ImmutableArray<Expectation> expectations,
        VerifyVerdict verdict
    )
    {
        if (!application.HasPostCondition && !expectations.IsEmpty)
        {
            var names = Quantities.Some(expectations.Select(expectation => expectation.Buffer.Name));
            yield return $"with no [[expect]], these were compared with what sequentially consistent runs give: {names}";
        }

        if (
            verdict == VerifyVerdict.Verified
            && application.Launches.All(launch => launch.Blocks == 1)
            && !Streams.Overlap(application)
        )
        {
            yield return "every launch has one block, so this says nothing of what several blocks need";
        }
    }

    private IEnumerable<string> Assumptions(Application application)
    {
        if (Promise == ProgressPromise.Fair && application.Launches.Any(launch => launch.Blocks > 1))
        {
            yield return "threads wait in loops here, and the verdict assumes that all blocks of a launch are resident at once, which only a cooperative launch promises. "
                + "To see whether it ends without that, pass --progress obe or --progress lobe";
        }

        if (Streams.Overlap(application))
        {
            yield return "threads wait in loops here, and the verdict assumes that launches which may overlap do run at the same time, whatever --progress says";
        }
    }

    // The search itself keeps no account, so an error is made again to tell its steps.
    private Finding Told(Finding finding, SearchedApplication searched, ImmutableArray<Expectation> expectations) =>
        finding.IsWarning
            ? finding
            : Search
                .Replay(searched.Job, OptionsFor(searched, expectations), finding.Recording!, CancellationToken.None)
                .Failure
                ?? throw new InvalidOperationException("An execution that went wrong did not do so again.");

    private SearchOptions OptionsFor(SearchedApplication searched, ImmutableArray<Expectation> expectations) =>
        searched.JudgedBy(expectations) with
        {
            Fairness = Promise.ToFairness(),
            GivesUpEarly = GivesUpEarly,
            MostExecutions = MostExecutions,
            Progress = progress => Progress?.Invoke(progress.Executions, progress.Share),
        };

    private (SearchResult, ImmutableArray<Expectation>) SearchAgainstReference(
        SearchedApplication searched,
        CancellationToken cancellation
    )
    {
        var application = searched.Application;
        if (application.HasPostCondition || searched.Job.Threads > SearchedJob.MostThreads)
        {
            return (SearchBy(application.Expectations), application.Expectations);
        }

        // Memories are compared as they come, so that a reference is learnt only from an application that has been seen to end.
        ImmutableArray<Expectation>? reference = null;
        var lazily = OptionsFor(searched, []) with { Judge = () => searched.JudgedBy(reference ??= Learn()).Judge!() };
        var result = Search.Run(searched.Job, lazily, cancellation);
        if (result.Failure is not { Complaint: not null })
        {
            return (result, reference ?? []);
        }

        return searched.MetSequentially(reference!.Value, MostExecutions, cancellation) is { } confirmed
            ? (SearchBy(confirmed), confirmed)
            : (
                result with
                {
                    Failure = null,
                    Limits =
                    [
                        new Limit(
                            LimitKind.Time,
                            "the budget ran out while the sequentially consistent results were worked out"
                        ),
                    ],
                },
                []
            );

        SearchResult SearchBy(ImmutableArray<Expectation> expectations) =>
            Search.Run(searched.Job, OptionsFor(searched, expectations), cancellation);

        ImmutableArray<Expectation> Learn() => searched.LearnReference(cancellation);
    }
}
