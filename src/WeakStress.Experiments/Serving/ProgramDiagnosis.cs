using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Serving;

/// <summary>The experiments that follow a program's failure on a device: whether weak memory is its cause, and where.</summary>
/// <param name="time">For all of them together.</param>
internal sealed class ProgramDiagnosis(
    DeviceProgram program,
    Proportion rate,
    TimeSpan time,
    SeededRandom random,
    CancellationToken cancellation
)
{
    private const int LeastRuns = 100;

    private readonly Application chosen = program.Application with
    {
        Launches = program.Application.Launches.RemoveAll(launch =>
            !program.Choice.Includes(launch.Lowered.Kernel.Name)
        ),
    };

    public FenceCheck CheckFences()
    {
        var needed = Proportions.TrialsToSee(rate.Low);
        var fenced = UntilFailure(
            new Budget(Math.Max(LeastRuns, 2 * needed), time / 3),
            new RunChoices(0) { Fences = chosen.AccessSites.ToHashSet() }
        );
        var interleaved = RunSequentially();
        var verdict = (fenced.Failures, interleaved.Failures) switch
        {
            (_, > 0) => FenceVerdict.NotWeakMemory,
            (> 0, _) => program.Runner.HasWeakFences ? FenceVerdict.Inconclusive : FenceVerdict.NotWeakMemory,
            _ => fenced.Runs >= needed ? FenceVerdict.CuredByFences : FenceVerdict.Inconclusive,
        };
        return new FenceCheck(verdict, fenced.Runs, fenced.Failures, interleaved.Runs, interleaved.Failures);
    }

    /// <summary>Under buffering, looks for the stores whose delay is enough. Else, for the accesses that must go without a fence.</summary>
    public RootCause? FindRootCause()
    {
        var buffered = program.Settings.Buffer > 0;
        var all = chosen.AccessSites.ToHashSet();
        var runs = Math.Max(LeastRuns / 2, 2 * Proportions.TrialsToSee(rate.Estimate));
        return new RootCauseSearch(chosen, buffered, time / 2).Run(
            (suspects, limit) =>
                UntilFailure(
                    new Budget(runs, limit),
                    buffered
                        ? new RunChoices(0) { Delayed = suspects }
                        : new RunChoices(0) { Fences = all.Except(suspects).ToHashSet() }
                )
        );
    }

    private RunSeries UntilFailure(Budget budget, RunChoices choices) =>
        new RunSeries(budget).Run(
            seed => program.Run(choices with { Seed = seed }, cancellation),
            random,
            series => series.Failures > 0,
            cancellation
        );

    /// <summary>A race can be too rare on hardware to show without the delays, so sim has a try too. One execution may be too much for it.</summary>
    private RunSeries RunSequentially()
    {
        var settings = HuntSettings.Native with
        {
            Model = StoredModel.SequentiallyConsistent,
            TimeoutSeconds = program.Settings.TimeoutSeconds,
            Kernels = program.Settings.Kernels,
        };
        var options = settings.SimulatorOptions() with { CheckRaces = false };
        using var simulated = new SimulatedProgram(program.Server, settings, jobs: 1);
        using var limit = Preparation.Phase(time / 3, cancellation);
        var inTime = Preparation.Token;
        return new RunSeries(new Budget(LeastRuns, time / 6)).Run(
            seed => simulated.Simulate(new RunChoices(seed), options, inTime).Result,
            random,
            series => series.Failures > 0,
            inTime
        );
    }
}
