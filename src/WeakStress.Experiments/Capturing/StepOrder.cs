using System.Collections;

namespace WeakStress.Experiments.Capturing;

/// <summary>Which recorded steps end before which start: by streams and events, and because the program waited.</summary>
internal sealed class StepOrder
{
    private readonly Dictionary<RecordedStep, int> indices;
    private readonly List<BitArray> endedAtStart = [];
    private readonly List<BitArray> endedAtEnd = [];

    /// <param name="steps">In the order in which they started.</param>
    /// <param name="dividers">Those that lie between all that started before them and all the rest.</param>
    public StepOrder(List<RecordedStep> steps, IReadOnlySet<RecordedStep> dividers)
    {
        indices = steps.Index().ToDictionary(each => each.Item, each => each.Index);
        foreach (var (index, step) in steps.Index())
        {
            var ended = step.Primary is null
                ? new BitArray(steps.Count)
                : new BitArray(endedAtStart[indices[step.Primary]]);
            for (var earlier = index - 1; earlier >= 0; earlier--)
            {
                var other = steps[earlier];
                if (!ended[earlier] && (dividers.Contains(step) || dividers.Contains(other) || WaitsFor(step, other)))
                {
                    ended.Or(endedAtEnd[earlier]);
                }
            }

            endedAtStart.Add(ended);
            endedAtEnd.Add(new BitArray(ended) { [index] = true });
            if (step.Primary is not null)
            {
                endedAtEnd[index].Or(endedAtEnd[indices[step.Primary]]);
            }
        }
    }

    public bool Precedes(RecordedStep earlier, RecordedStep later) => endedAtStart[indices[later]][indices[earlier]];

    public bool Overlap(RecordedStep one, RecordedStep other) =>
        one != other && !Precedes(one, other) && !Precedes(other, one);

    /// <summary>The fewest of some earlier steps whose ends imply those of all of them that a step waits for.</summary>
    /// <param name="previous">The step before it in its stream, which need not be named.</param>
    public List<RecordedStep> Awaited(RecordedStep step, IEnumerable<RecordedStep> earlier, RecordedStep? previous)
    {
        var implied = new BitArray(indices.Count);
        if (previous is not null)
        {
            implied.Or((previous == step.Primary ? endedAtStart : endedAtEnd)[indices[previous]]);
        }

        List<RecordedStep> awaited = [];
        foreach (var other in earlier.Reverse().Where(other => Precedes(other, step) && !implied[indices[other]]))
        {
            awaited.Insert(0, other);
            implied.Or(endedAtEnd[indices[other]]);
        }

        return awaited;
    }

    private static bool WaitsFor(RecordedStep step, RecordedStep earlier) =>
        earlier.Process != step.Process || earlier.LastOverlapped < step.Number || step.After.Contains(earlier);
}
