using System.Diagnostics;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Hardening;

/// <summary>Counts the runs of each stage, tells how far the job has come, and says when to stop.</summary>
internal sealed class StageProgress(TimeSpan? budget, Action<string, double>? progress)
{
    private const double RunsToHalfAStage = 200;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly OrderedDictionary<string, long> runs = [];
    private (string Name, double From, double To, long Runs) stage = ("", 0, 0, 0);
    private double share;

    public CancellationToken Cancellation { get; set; }

    /// <summary>Called after each run.</summary>
    public Action? Counted { get; set; }

    public TimeSpan Elapsed => clock.Elapsed;

    public TimeSpan RunTime { get; private set; }

    public ImmutableArray<StageRuns> Stages => [.. runs.Select(pair => new StageRuns(pair.Key, pair.Value))];

    /// <param name="until">The share of the job that is usually done when this stage ends. No stage knows its length, so it only nears that.</param>
    public void Enter(string name, double until)
    {
        stage = (name, share, Math.Max(share, until), 0);
        progress?.Invoke(name, share);
    }

    public void Count(TimeSpan time, long count = 1)
    {
        runs[stage.Name] = runs.GetValueOrDefault(stage.Name) + count;
        RunTime += time;
        stage.Runs += count;
        var guess = double.Lerp(stage.From, stage.To, stage.Runs / (stage.Runs + RunsToHalfAStage));
        progress?.Invoke(stage.Name, share = Math.Min(1, Math.Max(guess, Elapsed / budget ?? 0)));
        Counted?.Invoke();
    }
}
