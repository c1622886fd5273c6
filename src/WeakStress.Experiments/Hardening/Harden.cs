using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Verifying;

namespace WeakStress.Experiments.Hardening;

/// <summary>Finds the fewest and cheapest fences that cure an application, and says how far to trust them. One instance does one job.</summary>
internal sealed class Harden(IDevice device, HardenSettings settings, Provenance provenance)
{
    /// <summary>The rest of a time budget is kept for checking what the search has by then.</summary>
    private const double SearchShare = 0.8;

    private const int VerifyExecutions = 50_000;

    private static readonly TimeSpan VerifyTime = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan TimeAfterInterruption = TimeSpan.FromSeconds(0.6);

    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>What reading the source has left of the time.</summary>
    private readonly TimeSpan? timeLeft = settings.Time is { } whole
        ? TimeLimit.Left(whole, Preparation.Elapsed)
        : null;

    /// <summary>Told the stage, and the share of the job that is done.</summary>
    public Action<string, double>? Progress { get; init; }

    /// <summary>For the simulator that guides or judges a search on another device.</summary>
    public int? Jobs { get; init; }

    /// <summary>Where the runs that went wrong are stored, with their litmus tests.</summary>
    public WitnessFiles? Keep { get; init; }

    public Checkpoint<HardenDocument>? Checkpoint { get; init; }

    /// <summary>Cancelling gives the best set so far, after a short check of it.</summary>
    /// <exception cref="UnsupportedException">The device cannot run the application.</exception>
    /// <exception cref="DeviceException">The device loses run after run.</exception>
    public HardenDocument Run(HardenTarget target, CancellationToken cancellation)
    {
        using var simulator = device.Info.Traits.FollowsModel ? null : DeviceChooser.OpenSimulator(Jobs);
        using var searchTime = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        searchTime.CancelAfter(ShareOfTime(SearchShare));
        var progress = new StageProgress(settings.Time, Progress) { Cancellation = searchTime.Token };
        using var searching = Preparation.Phase(null, searchTime.Token);
        var judged = WithPostCondition(target.Application, progress);
        var onDevice = new Trials(device, target, judged, settings, progress, random);
        var simulated = simulator is null
            ? onDevice
            : new Trials(
                simulator,
                target,
                judged,
                settings with
                {
                    Environment = Undisturbed(settings.Environment),
                },
                progress,
                random
            );
        var trials = settings.Method == HardenMethod.Guided ? simulated : onDevice;
        var second = new SecondOpinion(target, simulated, settings, progress);
        var answer = new HardenAnswer(target, trials, onDevice, Keep);
        var search = new FenceSearch(target, trials, second, settings, progress, random);
        progress.Counted = () =>
            Checkpoint?.Offer(() => Document(answer.SoFar(settings.Iterations)) with { Interrupted = true });
        try
        {
            answer.Conclude(search.Run(), finished: true);
            Substantiate(answer, target, trials, onDevice, second, progress);
            VerifyAnswer(answer, target, progress);
        }
        catch (IncurableException incurable)
        {
            // A device whose fences are weaker than those asked for cannot show that no fence would do.
            answer.Refute(
                trials.Deviations.Count > 0 ? HardenVerdict.Inconclusive : HardenVerdict.Incurable,
                incurable.Sighting
            );
        }
        catch (OperationCanceledException) when (searchTime.IsCancellationRequested)
        {
            var stop = cancellation.IsCancellationRequested ? "it was interrupted" : "the time ran out";
            answer.Warn(
                answer.Fences is null
                    ? $"the search was not finished: {stop}"
                    : $"the witnesses and the audit were not finished: {stop}"
            );
            Salvage(answer, search, trials, progress, cancellation);
            progress.Cancellation = searchTime.Token;
        }

        return Document(answer);

        HardenDocument Document(HardenAnswer given) =>
            given.Fill(
                judged,
                new HardenDocument
                {
                    Provenance = provenance.On(device.Info),
                    Application = target.Application.Name,
                    Device = device.Info.Id,
                    Settings = settings,
                    Runs = progress.Stages.Sum(stage => stage.Runs),
                    Seconds = progress.RunTime.TotalSeconds,
                    WallSeconds = progress.Elapsed.TotalSeconds,
                    Stages = progress.Stages,
                    Accesses = target.Application.AccessSites.Count(),
                    Interrupted = cancellation.IsCancellationRequested,
                }
            );
    }

    private static HuntSettings Undisturbed(HuntSettings environment) =>
        HuntSettings.Native with
        {
            TimeoutSeconds = environment.TimeoutSeconds,
            Strict = environment.Strict,
        };

    // A timer holds no more than 49 days.
    private TimeSpan ShareOfTime(double share) =>
        timeLeft * share is { TotalDays: < 49 } time ? time : Timeout.InfiniteTimeSpan;

    private Application WithPostCondition(Application application, StageProgress progress)
    {
        if (application.HasPostCondition)
        {
            return application;
        }

        progress.Enter("reference", 0.05);
        var started = progress.Elapsed;
        var reference = Reference
            .Learn(application, settings.Environment, random.NextBits(), progress.Cancellation)
            .Confirm(device, settings.Environment, random.NextBits(), progress.Cancellation);
        progress.Count(progress.Elapsed - started, reference.Runs);
        return reference.Application;
    }

    private void Substantiate(
        HardenAnswer answer,
        HardenTarget target,
        Trials trials,
        Trials onDevice,
        SecondOpinion second,
        StageProgress progress
    )
    {
        var fences = answer.Fences!;
        if (onDevice != trials && onDevice.Seek(fences, settings.FinalBudget()) is { } failure)
        {
            answer.Refute(HardenVerdict.Inconclusive, failure);
            answer.Warn($"what passes on sim fails on {device.Info.Id}; --method paper searches on the device itself");
            return;
        }

        progress.Enter("witnesses", 0.9);
        foreach (var change in fences.Changes)
        {
            var without = fences.Without(change);
            var witness = trials.Seek(without, settings.FinalBudget());

            // A wrong result says why only once it is shrunk.
            if (witness is { Defect.Symptom: not null, Simulation: not null })
            {
                witness = trials.Shrink(without);
            }

            answer.Note(change, second.OnChange(fences, without, witness));
        }

        progress.Enter("audit", 1);
        foreach (
            var audited in settings.Audit
                ? new FenceAudit(target, trials, second, fences, settings.FinalBudget(), answer).Run()
                : []
        )
        {
            answer.Audit.Add(audited);
        }
    }

    // A launch that is too large costs a moment here, and its answer then rests on its runs.
    private void VerifyAnswer(HardenAnswer answer, HardenTarget target, StageProgress progress)
    {
        if (answer.Fences is not { } fences || settings.IgnoreRaces || target.Program is not null)
        {
            return;
        }

        var verify = new Verify(provenance)
        {
            Time = VerifyTime,
            MostExecutions = VerifyExecutions,
            Jobs = Jobs ?? Environment.ProcessorCount,
            Strict = settings.Environment.Strict,
            GivesUpEarly = true,
        };
        try
        {
            answer.Note(
                verify.Run(target.With(fences.Changes), progress.Cancellation),
                overrules: settings.Method == HardenMethod.Guided
            );
        }
        catch (UnsupportedException)
        {
            // The paper's method also hardens kernels that only a real device can run.
        }
    }

    private void Salvage(
        HardenAnswer answer,
        FenceSearch search,
        Trials trials,
        StageProgress progress,
        CancellationToken cancellation
    )
    {
        if (answer.Fences is not null || search.Bug is null)
        {
            answer.Conclude(answer.Fences ?? FenceSet.Empty, finished: true);
            return;
        }

        var interrupted = cancellation.IsCancellationRequested;
        using var checkTime = interrupted
            ? new TimeLimit(TimeAfterInterruption, leastWork: TimeAfterInterruption, CancellationToken.None)
            : new TimeLimit(timeLeft * (1 - SearchShare), leastWork: TimeSpan.Zero, cancellation);
        progress.Cancellation = checkTime.Token;
        using var checking = Preparation.Phase(null, checkTime.Token);
        progress.Enter("checking", 1);
        foreach (var set in search.Fallbacks())
        {
            try
            {
                if (trials.Passes(set))
                {
                    trials.Seek(set, settings.FinalBudget());
                }
            }
            catch (OperationCanceledException) when (checkTime.Token.IsCancellationRequested)
            {
                // The runs that it passed so far still count.
            }

            if (trials.Known(set) is null && trials.CleanRuns(set) >= Math.Min(trials.Patience, settings.Iterations))
            {
                answer.Conclude(set, finished: false);
                return;
            }

            if (checkTime.Token.IsCancellationRequested)
            {
                return;
            }
        }
    }
}
