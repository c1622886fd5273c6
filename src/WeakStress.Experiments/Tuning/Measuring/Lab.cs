using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>Where a tuning method takes its measurements, a step at a time. It keeps the time, and every measurement.</summary>
/// <param name="seconds">The whole budget.</param>
internal sealed class Lab(
    Bench bench,
    Journal journal,
    double seconds,
    TimeProvider clock,
    CancellationToken cancellation
)
{
    private readonly List<Measurement> measurements = [];

    // Launches draw from a stream of their own, as replayed steps draw nothing.
    private readonly SeededRandom launches = new(journal.Seed + 1 + (ulong)journal.StepsResumed);
    private long stepStarted = clock.GetTimestamp();

    /// <summary>For the method's own choices.</summary>
    public SeededRandom Random { get; } = new(journal.Seed);

    public double Budget => seconds;

    /// <summary>Seconds up to the end of the last step, those before an interruption included.</summary>
    public double Elapsed { get; private set; }

    public IReadOnlyList<Measurement> Measurements => measurements;

    /// <summary>Told the stage, and the share of the budget that is spent.</summary>
    public Action<string, double>? Progress { get; init; }

    /// <summary>Runs the trials in a random order, so that a drifting machine favours none.</summary>
    public ImmutableArray<Measurement> RunShuffled(
        string stage,
        IEnumerable<Trial> trials,
        double deadline = double.PositiveInfinity
    )
    {
        var shuffled = trials.ToArray();
        Random.Shuffle<Trial>(shuffled);
        return Run(stage, shuffled, deadline);
    }

    /// <param name="deadline">Trials that would start after this much tuning time are left out.</param>
    public ImmutableArray<Measurement> Run(
        string stage,
        IReadOnlyList<Trial> trials,
        double deadline = double.PositiveInfinity
    )
    {
        var step = journal.Replay(stage, trials.Count) ?? Measure(stage, trials, deadline);
        stepStarted = clock.GetTimestamp();
        Elapsed += step.Seconds;
        ImmutableArray<Measurement> taken =
        [
            .. trials.Zip(step.Readings, (trial, reading) => new Measurement(stage, Elapsed, trial, reading)),
        ];
        measurements.AddRange(taken);
        return taken;
    }

    private FinishedStep Measure(string stage, IReadOnlyList<Trial> trials, double deadline)
    {
        List<Reading> readings = [];
        foreach (var trial in trials.TakeWhile(_ => Elapsed + SinceLastStep() < deadline))
        {
            cancellation.ThrowIfCancellationRequested();
            readings.Add(bench.Launch(trial, launches, cancellation));
            Progress?.Invoke(stage, Math.Min(1, (Elapsed + SinceLastStep()) / seconds));
        }

        var step = new FinishedStep(stage, SinceLastStep(), [.. readings]);
        journal.Append(step);
        return step;
    }

    private double SinceLastStep() => clock.GetElapsedTime(stepStarted).TotalSeconds;
}
