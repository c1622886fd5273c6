using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Hunting;

/// <summary>The experiments that follow a failure: whether weak memory is its cause, and where.</summary>
/// <param name="time">For all of them together, without compilation.</param>
internal sealed class Diagnosis(
    PreparedApplication prepared,
    Proportion rate,
    TimeSpan time,
    SeededRandom random,
    CancellationToken cancellation
) : IDisposable
{
    private const int LeastRuns = 100;

    private PreparedApplication? switchable;

    private Application Application => prepared.Application;

    private PreparedApplication Switchable =>
        switchable ??= new PreparedApplication(
            prepared.Device,
            Application,
            prepared.Settings,
            Instruments.Guards | Instruments.Fences
        );

    /// <summary>
    /// Some drivers run only a few blocks at once, or a block's threads one after another. A correct kernel that waits for the rest
    /// hangs there whatever its fences, and that is no finding about the kernel.
    /// </summary>
    /// <exception cref="UnsupportedException">The hang is the device's.</exception>
    public static void RefuseIfDeviceCannotRun(
        PreparedApplication prepared,
        ulong hungSeed,
        CancellationToken cancellation
    )
    {
        var (info, application) = (prepared.Device.Info, prepared.Application);
        if (info.Traits.AssuresProgress)
        {
            return;
        }

        var settings = prepared.Settings with
        {
            TimeoutSeconds = Math.Max(
                prepared.Settings.TimeoutSeconds / 3,
                Math.Min(prepared.Settings.TimeoutSeconds, 10)
            ),
        };
        using var fenced = new PreparedApplication(
            prepared.Device,
            application,
            settings,
            Instruments.Guards | Instruments.Fences
        );
        if (
            fenced.Run(new RunChoices(hungSeed) { Fences = application.AccessSites.ToHashSet() }, cancellation).Outcome
            != RunOutcome.Hang
        )
        {
            return;
        }

        using var fair = new SequentialRuns(application, settings.TimeoutSeconds);
        if (
            new RunSeries(new Budget(LeastRuns, TimeSpan.FromSeconds(1))).UntilFailure(
                fair.Prepared,
                new RunChoices(hungSeed),
                cancellation
            ) is
            { Runs: > 0, Failures: 0 }
        )
        {
            var resident = prepared.Kernels.Min(kernel => Occupancy.Of(info, kernel).Blocks);
            throw new UnsupportedException(
                $"{application.Name} does not end on {info.Id} even with a fence after every access, though it ends where all threads make progress. "
                    + $"It seems to wait for threads that this device does not run meanwhile: it holds {resident:N0} blocks at once"
                    + (info.ThreadsPerUnit == 1 ? ", and runs a block's threads one after another" : "")
                    + ". Try --device cpu or sim, a smaller grid, or more --fuel if its loops are just long"
            );
        }
    }

    public FenceCheck CheckFences()
    {
        var needed = Proportions.TrialsToSee(rate.Low);
        var fenced = new RunSeries(new Budget(Math.Max(LeastRuns, 2 * needed), time / 3)).UntilFailure(
            Switchable,
            new RunChoices(random.NextBits()) { Fences = Application.AccessSites.ToHashSet() },
            cancellation
        );

        // A race between threads can be too rare on hardware to show without the delays, so a scheduler that seeks it has a try too.
        using var sequential = new SequentialRuns(Application, prepared.Settings.TimeoutSeconds);
        var interleaved = new RunSeries(new Budget(LeastRuns, time / 6)).UntilFailure(
            sequential.Prepared,
            new RunChoices(random.NextBits()),
            cancellation
        );
        var verdict = (fenced.Failures, interleaved.Failures) switch
        {
            (_, > 0) => FenceVerdict.NotWeakMemory,
            (> 0, _) => Switchable.Deviations.Any(deviation => deviation.Weakens)
                ? FenceVerdict.Inconclusive
                : FenceVerdict.NotWeakMemory,
            _ => fenced.Runs >= needed ? FenceVerdict.CuredByFences : FenceVerdict.Inconclusive,
        };
        return new FenceCheck(verdict, fenced.Runs, fenced.Failures, interleaved.Runs, interleaved.Failures);
    }

    /// <summary>Under buffering, looks for the stores whose delay is enough. Else, for the accesses that must go without a fence.</summary>
    public RootCause? FindRootCause()
    {
        var buffered = prepared.Settings.Buffer > 0;
        var search = new RootCauseSearch(Application, buffered, time / 2);
        var all = Application.AccessSites.ToHashSet();
        return search.Run(
            (suspects, limit) =>
                new RunSeries(
                    new Budget(Math.Max(LeastRuns / 2, 2 * Proportions.TrialsToSee(rate.Estimate)), limit)
                ).UntilFailure(
                    buffered ? prepared : Switchable,
                    buffered
                        ? new RunChoices(random.NextBits()) { Delayed = suspects }
                        : new RunChoices(random.NextBits()) { Fences = all.Except(suspects).ToHashSet() },
                    cancellation
                )
        );
    }

    public void Dispose() => switchable?.Dispose();
}
