using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator.Verifying;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Experiments.Verifying;

/// <summary>Repeats a finding of verify by its choices. Where those do not show it, as after a change to the source, it searches again.</summary>
internal static class SearchedReplay
{
    private static readonly TimeSpan SearchTime = TimeSpan.FromSeconds(10);

    /// <returns>The defect as it was seen again, if it was; and whether that was in the very same execution.</returns>
    /// <exception cref="InputException">The choices are damaged.</exception>
    public static (Defect? Seen, bool IsExact, long Runs) Run(
        PreparedApplication prepared,
        Defect sought,
        string execution,
        bool sourceChanged,
        CancellationToken cancellation
    )
    {
        var recording = Recording.FromText(execution)
            ?? throw new InputException("the finding's field \"execution\" is damaged");
        using var searched = new SearchedApplication(prepared, Environment.ProcessorCount);
        var options = searched.JudgedBy(ExpectationsFor(searched, sought, cancellation)) with
        {
            Fairness = recording.Reach.Fairness,
        };
        if (!sourceChanged && SeenIn(TryReplay(recording)) is { } same)
        {
            return (same, true, 1);
        }

        using var time = new TimeLimit(SearchTime, cancellation);
        var result = Search.Run(searched.Job, options, time.Token);
        cancellation.ThrowIfCancellationRequested();
        var told = result.Failure is null ? result : TryReplay(result.Failure.Recording!);
        return (SeenIn(told), false, result.Executions + 1);

        SearchResult? TryReplay(Recording choices)
        {
            try
            {
                return Search.Replay(searched.Job, options, choices, cancellation);
            }
            catch (RecordingDoesNotFitException)
            {
                return null;
            }
        }

        Defect? SeenIn(SearchResult? made) =>
            made
                ?.Warnings.Prepend(made.Failure)
                .OfType<Finding>()
                .Select(finding => finding.ToStored().AsDefect())
                .FirstOrDefault(defect => AreAlike(defect, sought, sourceChanged));
    }

    private static ImmutableArray<Expectation> ExpectationsFor(
        SearchedApplication searched,
        Defect sought,
        CancellationToken cancellation
    )
    {
        if (searched.Application.HasPostCondition || sought.Symptom?.Outcome != RunOutcome.WrongResult)
        {
            return searched.Application.Expectations;
        }

        return searched.MetSequentially(searched.LearnReference(cancellation), null, cancellation) ?? [];
    }

    // In a changed source lines may have moved, so any defect of the same kind counts.
    private static bool AreAlike(Defect one, Defect other, bool sourceChanged) =>
        (one.Symptom?.Outcome, one.Race?.Kind, one.Hazard?.Kind)
            == (other.Symptom?.Outcome, other.Race?.Kind, other.Hazard?.Kind)
        && (sourceChanged || one.Stories[0].Site?.Brief() == other.Stories[0].Site?.Brief());
}
