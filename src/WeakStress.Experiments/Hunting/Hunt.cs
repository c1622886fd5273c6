using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>Runs an application many times in one environment, and explains any failure.</summary>
internal sealed class Hunt(IDevice device, HuntSettings settings, Budget budget, Provenance provenance)
{
    public static readonly TimeSpan UsualDiagnosisTime = TimeSpan.FromSeconds(12);

    private readonly SeededRandom random = new(provenance.Seed);

    public static Budget UsualBudget { get; } = new(1000, TimeSpan.FromSeconds(10));

    /// <summary>For the fence check and the root cause, or on sim for shrinking. Zero leaves them out.</summary>
    public TimeSpan DiagnosisTime { get; init; } = UsualDiagnosisTime;

    /// <summary>Whether that time comes on top of a time that the user gave the hunt.</summary>
    public bool IsDiagnosisExtra { get; init; }

    /// <summary>Where the failures are to be sought on a modelled machine too.</summary>
    public MachineTrial? AlsoOn { get; init; }

    public Checkpoint<HuntDocument>? Checkpoint { get; init; }

    private HuntClock Clock =>
        field ??= new HuntClock(
            budget,
            DiagnosisTime + (device is ISimulator || settings.Races is not null ? RepairTime : TimeSpan.Zero),
            IsDiagnosisExtra,
            hasDriver: device is not (ISimulator or CpuDevice)
        );

    /// <summary>Told the share of the budget that is spent.</summary>
    public Action<double>? Progress { get; init; }

    /// <summary>No repair is named untested, so those get time even where the rest of the diagnosis gets none.</summary>
    private TimeSpan RepairTime => DiagnosisTime > TimeSpan.Zero ? DiagnosisTime : DiagnosisTimeFor(budget.Time);

    /// <summary>A short hunt gets a short diagnosis.</summary>
    public static TimeSpan DiagnosisTimeFor(TimeSpan? huntTime) =>
        huntTime < 2 * UsualDiagnosisTime ? huntTime.Value / 2 : UsualDiagnosisTime;

    /// <summary>Cancelling gives the results so far.</summary>
    /// <exception cref="UnsupportedException">The device cannot run the application.</exception>
    public HuntDocument Run(Application application, CancellationToken cancellation)
    {
        if (application.HasPostCondition)
        {
            using var prepared = new PreparedApplication(device, application, settings);
            return Run(prepared, reference: null, cancellation);
        }

        // A large kernel takes seconds to compile, so the reference runs share the hunt's kernels, or compile theirs meanwhile.
        var seed = random.NextBits();
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation, Preparation.Token);
        if (device is ISimulator && settings is { Buffer: 0, Fuel: null })
        {
            using var prepared = new PreparedApplication(device, application, settings);
            return Run(prepared, LearnWith(prepared, seed, abandon.Token), cancellation);
        }

        var learning = Task.Factory.StartNew(
            () => Reference.Learn(application, settings, seed, abandon.Token),
            TaskCreationOptions.LongRunning
        );
        try
        {
            using var prepared = new PreparedApplication(device, application, settings);
            return Run(prepared, learning.GetAwaiter().GetResult(), cancellation);
        }
        finally
        {
            abandon.Cancel();
        }
    }

    private static Reference LearnWith(PreparedApplication compiled, ulong seed, CancellationToken cancellation)
    {
        using var sequential = new SequentialRuns(compiled);
        return Reference.Learn(sequential, seed, cancellation);
    }

    private HuntDocument Run(PreparedApplication compiled, Reference? reference, CancellationToken cancellation)
    {
        if (
            reference is { Runs: 0 }
            && Preparation.Token.IsCancellationRequested
            && !cancellation.IsCancellationRequested
        )
        {
            return Summarise(compiled, new RunSeries(budget), reference);
        }

        using var racing = settings.Races is null ? null : new CheckedApplication(compiled, settings.Races);
        while (true)
        {
            using var judged = reference is null ? null : compiled.CopyFor(device, reference.Application);
            var prepared = judged ?? compiled;
            var series = new RunSeries(budget);
            var simulated = device is ISimulator ? new SimulatedHunt(prepared) : null;
            var races = racing is null ? null : new DeviceRaceHunt(racing, prepared);
            if (reference is not null && RunUntil(RunOutcome.WrongResult))
            {
                var covered = reference.Application.Expectations.Length;
                using var confirming = Clock.Confirming(cancellation);
                reference = reference.Confirm(device, settings, random.NextBits(), Preparation.Token);
                if (Preparation.Token.IsCancellationRequested)
                {
                    return Summarise(prepared, new RunSeries(budget), reference) with
                    {
                        Interrupted = cancellation.IsCancellationRequested,
                    };
                }

                if (reference.Application.Expectations.Length < covered)
                {
                    continue;
                }

                RunUntil(null);
            }
            else if (reference is null)
            {
                RunUntil(null);
            }

            Checkpoint?.Offer(SoFar, isNews: series.Failures > 0);
            var document = Summarise(prepared, series, reference);
            using var diagnosing = Clock.Diagnosing(cancellation);
            var share = Clock.DiagnosisShare;
            document = races?.Complete(document, RepairTime * share, random.NextBits(), Preparation.Token) ?? document;
            document = simulated?.Complete(
                document,
                DiagnosisTime * share,
                RepairTime * share,
                random,
                Preparation.Token
            ) ?? Diagnose(document, prepared, DiagnosisTime * share, Preparation.Token);
            if (AlsoOn is not null)
            {
                using var trying = Preparation.Phase(AlsoOn.Budget.Time + TimeLimit.Allowance, cancellation);
                document = AlsoOn.Complete(document, prepared.Application, random, Preparation.Token);
            }

            return document with
            {
                Interrupted = cancellation.IsCancellationRequested,
            };

            // Gives whether it stopped at the outcome.
            bool RunUntil(RunOutcome? outcome)
            {
                var known = 0;
                Run(prepared, series, simulated, races, AfterRun, cancellation);
                return Reached();

                bool Reached() => series.Symptoms.Any(symptom => symptom.Outcome == outcome);

                bool AfterRun()
                {
                    // A difference from the reference is no finding until that is confirmed.
                    if (Reached())
                    {
                        return true;
                    }

                    var seen = series.Symptoms.Count + (simulated?.Discoveries ?? races?.Discoveries ?? 0);
                    Checkpoint?.Offer(SoFar, isNews: seen > known);
                    known = seen;
                    var hasFinding = series.Failures > 0 || simulated?.HasDefects == true || races?.Discoveries > 0;
                    return Clock.IsUp(series.Time, hasFinding);
                }
            }

            HuntDocument SoFar()
            {
                var soFar = Summarise(prepared, series, reference) with { Interrupted = true };

                // Told that it is too late, the diagnosis gives what has been seen, and tries nothing.
                using var stopped = Preparation.Phase(null, new CancellationToken(canceled: true));
                return simulated?.Complete(soFar, TimeSpan.Zero, TimeSpan.Zero, new SeededRandom(0), Preparation.Token)
                    ?? races?.Complete(soFar, TimeSpan.Zero, 0, Preparation.Token)
                    ?? soFar;
            }
        }
    }

    /// <param name="stop">Asked after each run.</param>
    private void Run(
        PreparedApplication prepared,
        RunSeries series,
        SimulatedHunt? simulated,
        DeviceRaceHunt? races,
        Func<bool> stop,
        CancellationToken cancellation
    )
    {
        using var running = Clock.Running(cancellation);
        var inTime = Preparation.Token;
        Progress?.Invoke(series.Spent);
        series.RunEach(
            seeds => simulated?.Run(seeds, inTime) ?? seeds.Select(RunOnDevice),
            random,
            _ => AfterRun(),
            inTime
        );

        bool AfterRun()
        {
            Progress?.Invoke(series.Spent);
            return stop();
        }

        RunResult RunOnDevice(ulong seed)
        {
            var started = Stopwatch.GetTimestamp();
            try
            {
                var result = races?.Run(seed, inTime) ?? prepared.Run(new RunChoices(seed), inTime);
                if (
                    result.Outcome == RunOutcome.Hang
                    && series.Symptoms.All(symptom => symptom.Outcome != RunOutcome.Hang)
                )
                {
                    Diagnosis.RefuseIfDeviceCannotRun(prepared, seed, inTime);
                    inTime.ThrowIfCancellationRequested();
                }

                return result;
            }
            catch (OperationCanceledException)
                when (inTime.IsCancellationRequested && !cancellation.IsCancellationRequested)
            {
                return prepared.JudgeAbandoned(seed, Stopwatch.GetElapsedTime(started), cancellation)
                    ?? throw new OperationCanceledException(inTime);
            }
        }
    }

    private HuntDocument Diagnose(
        HuntDocument document,
        PreparedApplication prepared,
        TimeSpan time,
        CancellationToken cancellation
    )
    {
        if (document.Failures == 0 || DiagnosisTime == TimeSpan.Zero || cancellation.IsCancellationRequested)
        {
            return document;
        }

        try
        {
            using var diagnosis = new Diagnosis(prepared, document.FailureRate, time, random, cancellation);
            document = document with { FenceCheck = diagnosis.CheckFences() };
            return document.FenceCheck.Verdict == FenceVerdict.NotWeakMemory
                ? document
                : document with
                {
                    RootCause = diagnosis.FindRootCause(),
                };
        }
        catch (Exception error) when (error is UnsupportedException or DeviceException or OperationCanceledException)
        {
            return document with
            {
                Warnings = document.Warnings.Add($"the search for a cause could not be finished: {error.Message}"),
            };
        }
    }

    private HuntDocument Summarise(PreparedApplication prepared, RunSeries series, Reference? reference)
    {
        var judgedNothing =
            series.Failures == 0
            && !device.Info.Traits.ChecksRaces
            && settings.Races is null
            && reference?.Application.ChecksAnOutput() == false;
        var document = series.Summarise(
            prepared.Application.Name,
            device.Info,
            settings,
            provenance,
            judgedNothing
        ) with
        {
            Reference = reference?.Summary(),
            Notes =
            [
                .. prepared.Deviations.Select(deviation => deviation.Description),
                .. prepared.Application.Notes,
                .. MachineNotes.Of(prepared),
            ],
        };
        return document with { Warnings = [.. HuntWarnings.Of(document, prepared)] };
    }
}
