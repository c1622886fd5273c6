using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Hunting;

/// <summary>Repeats runs and sums them up. Its size depends on the number of symptoms, never on the number of runs.</summary>
internal sealed class RunSeries(Budget budget)
{
    private const int MostLostInARow = 25;
    private const int MostErrorsInARow = 3;

    private static readonly TimeSpan MostHangTime = TimeSpan.FromSeconds(50);

    private readonly OrderedDictionary<(RunOutcome, Site?), Symptom> symptoms = [];
    private readonly OrderedDictionary<RunOutcome, LostRuns> lost = [];
    private readonly long[] flushes = new long[FlushHistogram.Words];
    private TimeSpan hangTime;
    private int lostInARow;

    /// <summary>Runs that are evidence: those that passed or failed.</summary>
    public long Runs { get; private set; }

    public long Failures { get; private set; }

    public TimeSpan Time { get; private set; }

    public TimeSpan? TimeToFirstFailure { get; private set; }

    public StressTally Stress { get; private set; }

    public IReadOnlyList<long> Flushes => flushes;

    public IReadOnlyList<Symptom> Symptoms => symptoms.Values;

    public IReadOnlyList<LostRuns> Lost => lost.Values;

    /// <summary>Why the series ended before its budget did, if not by request.</summary>
    public string? GaveUp { get; private set; }

    public double Spent => budget.Spent(Runs, Time);

    /// <summary>Runs until the budget is spent. Cancelling ends the series and keeps what it has.</summary>
    /// <param name="run">Makes one run with the seed given.</param>
    /// <param name="stop">Asked after each run.</param>
    public RunSeries Run(
        Func<ulong, RunResult> run,
        SeededRandom seeds,
        Func<RunSeries, bool> stop,
        CancellationToken cancellation
    ) => RunEach(next => next.Select(run), seeds, stop, cancellation);

    /// <param name="runEach">Gives a run for each seed, in order. It may work ahead, since a seed is drawn only when its run counts.</param>
    public RunSeries RunEach(
        Func<IEnumerable<ulong>, IEnumerable<RunResult>> runEach,
        SeededRandom seeds,
        Func<RunSeries, bool> stop,
        CancellationToken cancellation
    )
    {
        try
        {
            // A lost run does not count, so the runs that were wanted may not be enough.
            while (MayGoOn())
            {
                var wanted = (int)Math.Min(budget.Runs - Runs ?? int.MaxValue, int.MaxValue);
                var clock = Stopwatch.StartNew();
                foreach (var result in runEach(seeds.SeedsAhead().Take(wanted)))
                {
                    var time = clock.Elapsed - result.VettingTime;
                    clock.Restart();
                    Add(result, seeds.NextSeed(), time);
                    if (stop(this) || !MayGoOn())
                    {
                        return this;
                    }
                }
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The run that was abandoned counts for nothing.
        }

        return this;

        bool MayGoOn() => Spent < 1 && GaveUp is null && !cancellation.IsCancellationRequested;
    }

    public RunSeries UntilFailure(PreparedApplication prepared, RunChoices choices, CancellationToken cancellation) =>
        Run(
            seed => prepared.Run(choices with { Seed = seed }, cancellation),
            new SeededRandom(choices.Seed),
            series => series.Failures > 0,
            cancellation
        );

    private void Add(RunResult result, ulong seed, TimeSpan time)
    {
        Time += time;
        if (!result.IsEvidence)
        {
            Lose(result);
            return;
        }

        (Runs, lostInARow) = (Runs + 1, 0);
        Stress += result.Stress;
        for (var index = 0; index < result.Flushes.Length; index++)
        {
            flushes[index] += result.Flushes[index];
        }

        if (result.IsFailure)
        {
            Failures++;
            TimeToFirstFailure ??= Time;
            var key = (result.Outcome, result.Site);
            symptoms[key] = symptoms.TryGetValue(key, out var known)
                ? known with
                {
                    Count = known.Count + 1,
                }
                : new Symptom(result.Outcome, result.Message, result.Site, Runs, seed, 1)
                {
                    WholeOutput = result.Output,
                };
            hangTime += result.Outcome == RunOutcome.Hang ? time : TimeSpan.Zero;
            GaveUp =
                hangTime > MostHangTime && budget.Time is null && Spent < 1
                    ? $"runs that hung had taken {hangTime.TotalSeconds:F0} s"
                    : null;
        }
    }

    private void Lose(RunResult result)
    {
        lost[result.Outcome] = lost.TryGetValue(result.Outcome, out var known)
            ? known with
            {
                Count = known.Count + 1,
            }
            : new LostRuns(result.Outcome, 1, result.Message);
        if (result.IsSlow)
        {
            GaveUp = result.Message;
        }
        else if (
            ++lostInARow
            >= (result.Outcome == RunOutcome.CutShort ? MostLostInARow + Math.Min(Runs, 1000) : MostErrorsInARow)
        )
        {
            GaveUp = $"{lostInARow:N0} runs in a row were lost: {result.Message}";
        }
    }
}
