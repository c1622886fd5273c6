using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>How the application ran before any repair.</summary>
/// <param name="HangRate">The share of its runs that hung.</param>
/// <param name="Diverges">Its threads parted at a barrier.</param>
internal sealed record Baseline(long Runs, double HangRate, bool Diverges);

/// <summary>Applies remedies to an application and runs it, to see which findings they end. No run is made twice.</summary>
internal sealed class RepairTrials(
    Application application,
    Func<Application, IVariant> compile,
    Baseline baseline,
    ulong seed
) : IDisposable
{
    /// <summary>A finding that took n runs to show is missed in this many times n with a chance of about 1 in 150.</summary>
    private const int Margin = 5;

    /// <summary>A repair may end only the commoner way to a finding, so one that passes gets more runs where they are cheap.</summary>
    private const int FurtherMargin = 4;
    private const int UsualRuns = 100;
    private const int RunsBesideSteered = 10;
    private const int MostRunsPerBaselineRun = 3;
    private const int TrialsWhateverTheTime = 3;
    private const int MostTrials = 150;
    private const int ThoroughTrialsInTheTime = 8;

    private readonly List<Trial> trials = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private (Trial Trial, IVariant Variant)? compiled;

    /// <summary>Null for no limit.</summary>
    public TimeSpan? Time { get; init; }

    public Application Application => application;

    /// <summary>How often a question was left open for lack of time.</summary>
    public int Unanswered { get; private set; }

    private bool IsLate => clock.Elapsed > Time;

    public bool Ends(ImmutableArray<Remedy> remedies, Problem problem) =>
        Try(remedies, problem) is { } trial && !problem.ShowsIn(trial);

    /// <summary>Runs until the problem shows, or would have.</summary>
    /// <returns>Null where the remedies do harm, or there is no time to tell.</returns>
    public Trial? Try(ImmutableArray<Remedy> remedies, Problem problem)
    {
        var trial = Find(remedies);
        if (trial is null)
        {
            if (trials.Count >= MostTrials || (IsLate && trials.Count >= TrialsWhateverTheTime))
            {
                Unanswered++;
                return null;
            }

            trial = new Trial(remedies);
            trials.Add(trial);
        }

        var most = Math.Max(MostRunsPerBaselineRun * baseline.Runs, Margin);
        var needed = problem.IsSteered ? RunsBesideSteered : Math.Ceiling(Margin / problem.Rate);
        var least = Math.Min(needed, most);
        var wanted = Math.Min(Math.Max(FurtherMargin * least, Math.Min(UsualRuns, baseline.Runs)), most);
        RunWhile(trial, problem.Seed, () =>
        {
            var isThoroughEnough = trial.Runs >= wanted || IsLate || trial.Time > Time / ThoroughTrialsInTheTime;
            var isOverdue = clock.Elapsed > 2 * Time && trial.Runs >= 2 * Margin;
            var needsMore = !isOverdue && (trial.Runs < least || !isThoroughEnough);

            return !problem.ShowsIn(trial) && !Breaks(trial) && (needsMore || LacksOwnRun());
        });
        if (Breaks(trial) || (trial.Hangs > 0 && trial.Hangs == trial.Runs && baseline.HangRate < 1))
        {
            return null;
        }

        if ((trial.Runs < least || LacksOwnRun()) && !problem.ShowsIn(trial))
        {
            Unanswered++;
            return null;
        }

        return trial;

        bool LacksOwnRun() => problem.IsSteered && !trial.Seeds.Contains(problem.Seed);
    }

    /// <summary>Takes out each remedy that the others can do without, from the last.</summary>
    public ImmutableArray<Remedy> Prune(ImmutableArray<Remedy> remedies, Problem problem)
    {
        foreach (var remedy in remedies.Reverse())
        {
            if (remedies.Length > 1 && Ends(remedies.Remove(remedy), problem))
            {
                remedies = remedies.Remove(remedy);
            }
        }

        return remedies;
    }

    /// <summary>Null for a set that has not been tried.</summary>
    public Trial? Find(ImmutableArray<Remedy> remedies) =>
        trials.Find(trial => trial.Remedies.Length == remedies.Length && remedies.All(trial.Remedies.Contains));

    public ImmutableArray<Reordering> Shrink(Trial trial, TrialRun failing) =>
        IsLate ? [] : VariantOf(trial).Shrink(failing);

    public void Dispose() => compiled?.Variant.Dispose();

    // A new barrier that threads cannot all reach would hide a race by ending the run before it.
    private bool Breaks(Trial trial) =>
        (trial.Hangs > 0 && baseline.HangRate == 0 && trial.Remedies.Any(remedy => remedy.Barrier is not null))
        || (!baseline.Diverges && trial.Log.Hazards.Any(seen => seen.Defect.Kind == HazardKind.BarrierDivergence));

    private void RunWhile(Trial trial, ulong firstSeed, Func<bool> isUndecided)
    {
        if (!isUndecided())
        {
            return;
        }

        var done = trial.Seeds.ToHashSet();
        var seeds = new SeededRandom(seed).SeedsAhead().Prepend(firstSeed).Where(next => !done.Contains(next));
        var variant = VariantOf(trial);
        var before = trial.Time - clock.Elapsed;
        foreach (var run in variant.Run(seeds))
        {
            trial.Add(run);
            trial.Time = before + clock.Elapsed;
            if (!isUndecided())
            {
                break;
            }
        }
    }

    // Only the last is kept, since each holds a copy of the application's memory.
    private IVariant VariantOf(Trial trial)
    {
        if (compiled?.Trial != trial)
        {
            var variant = compile(application.WithKernels(kernel => Remedy.Apply(kernel, trial.Remedies)));
            compiled?.Variant.Dispose();
            compiled = (trial, variant);
        }

        return compiled.Value.Variant;
    }
}
