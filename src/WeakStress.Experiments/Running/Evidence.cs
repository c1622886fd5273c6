using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Syntax;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>The sum of a test's launches. Its size depends on the number of distinct outcomes, never on the length of the run.</summary>
internal sealed class Evidence(LitmusTest test)
{
    private readonly Dictionary<FinalState, long> counts = [];
    private readonly Dictionary<FinalState, bool> matching = [];
    private readonly Dictionary<TestStatus, LostLaunches> lost = [];

    public IReadOnlyDictionary<FinalState, long> Counts => counts;

    public IEnumerable<LostLaunches> Lost => lost.Values;

    public long Instances { get; private set; }

    public long Matches { get; private set; }

    /// <summary>Instances that showed what the test looks for: under forall, that is a state that fails the formula.</summary>
    public long Sought => test.Quantifier == Quantifier.ForAll ? Instances - Matches : Matches;

    public long Filtered { get; private set; }

    public long GaveUp { get; private set; }

    public long Attempted => Instances + Filtered + GaveUp;

    public long Launches { get; private set; }

    public int LostInARow { get; private set; }

    public double Seconds { get; private set; }

    public StressTally Stress { get; private set; }

    public long Meetings { get; private set; }

    public long MeetingsKept { get; private set; }

    public Stretches Stretches { get; } = new();

    public bool IsMatch(FinalState state) =>
        matching.TryGetValue(state, out var known) ? known : matching[state] = state.Satisfies(test.Condition);

    public void Add(LaunchSample sample)
    {
        Seconds += sample.Seconds;
        if (sample.Status != JobStatus.Completed)
        {
            Lose(sample);
            return;
        }

        LostInARow = 0;
        Launches++;
        Stress += sample.Stress;
        Meetings += sample.Meetings;
        MeetingsKept += sample.MeetingsKept;
        Stretches.BeginLaunch();
        foreach (var (outcome, count) in sample.Counts)
        {
            if (outcome.State is { } state)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(counts, state, out _) += count;
                Stretches.Add(state, count);
                Instances += count;
                Matches += IsMatch(state) ? count : 0;
            }
            else if (outcome.GaveUp)
            {
                GaveUp += count;
            }
            else
            {
                Filtered += count;
            }
        }
    }

    private void Lose(LaunchSample sample)
    {
        var status = sample.Status switch
        {
            JobStatus.CutShort => TestStatus.CutShort,
            JobStatus.TimedOut => TestStatus.TimedOut,
            _ => TestStatus.DriverError,
        };
        LostInARow++;
        lost[status] = lost.TryGetValue(status, out var earlier)
            ? earlier with
            {
                Count = earlier.Count + 1,
            }
            : new LostLaunches(status, 1, sample.Message ?? "the device gave no reason");
    }
}
