using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Passes.Buffering;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>Runs an application many times in one environment, and explains any failure.</summary>
internal sealed class Hunt(IDevice device, HuntSettings settings, Budget budget, Provenance provenance)
{
    public static readonly TimeSpan UsualDiagnosisTime = TimeSpan.FromSeconds(12);

    private readonly SeededRandom random = new(provenance.Seed);

    public static Budget UsualBudget { get; } = new(1000, TimeSpan.FromSeconds(10));

    /// <summary>For the fence check and the root cause, or on sim for shrinking, after the hunt's own budget. Zero leaves them out.</summary>
    public TimeSpan DiagnosisTime { get; init; } = UsualDiagnosisTime;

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
        if (device is ISimulator && settings is { Buffer: 0, Fuel: null })
        {
            using var prepared = new PreparedApplication(device, application, settings);
            return Run(prepared, LearnWith(prepared, seed, cancellation), cancellation);
        }

        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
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
        while (true)
        {
            using var judged = reference is null ? null : compiled.CopyFor(device, reference.Application);
            var prepared = judged ?? compiled;
            var series = new RunSeries(budget);
            var simulated = device is ISimulator ? new SimulatedHunt(prepared) : null;
            if (reference is not null && RunUntil(series, prepared, simulated, RunOutcome.WrongResult, cancellation))
            {
                var covered = reference.Application.Expectations.Length;
                reference = reference.Confirm(device, settings, random.NextBits(), cancellation);
                if (reference.Application.Expectations.Length < covered || cancellation.IsCancellationRequested)
                {
                    continue;
                }
            }

            RunUntil(series, prepared, simulated, null, cancellation);
            var document = Summarise(prepared, series, reference?.Summary());
            document = simulated?.Complete(document, DiagnosisTime, RepairTime, random, cancellation)
                ?? Diagnose(document, prepared, cancellation);
            return document with { Interrupted = cancellation.IsCancellationRequested };
        }
    }

    // Gives whether it stopped at the outcome.
    private bool RunUntil(
        RunSeries series,
        PreparedApplication prepared,
        SimulatedHunt? simulated,
        RunOutcome? outcome,
        CancellationToken cancellation
    )
    {
        Progress?.Invoke(series.Spent);
        series.RunEach(
            seeds => simulated?.Run(seeds, cancellation) ?? seeds.Select(RunOnDevice),
            random,
            _ => AfterRun(),
            cancellation
        );
        return Reached();

        bool Reached() => series.Symptoms.Any(symptom => symptom.Outcome == outcome);

        bool AfterRun()
        {
            Progress?.Invoke(series.Spent);
            return Reached();
        }

        RunResult RunOnDevice(ulong seed)
        {
            var result = prepared.Run(new RunChoices(seed), cancellation);
            if (result.Outcome == RunOutcome.Hang && series.Symptoms.All(symptom => symptom.Outcome != RunOutcome.Hang))
            {
                Diagnosis.RefuseIfDeviceCannotRun(prepared, seed, cancellation);
            }

            return result;
        }
    }

    private HuntDocument Diagnose(HuntDocument document, PreparedApplication prepared, CancellationToken cancellation)
    {
        if (document.Failures == 0 || DiagnosisTime == TimeSpan.Zero || cancellation.IsCancellationRequested)
        {
            return document;
        }

        try
        {
            using var diagnosis = new Diagnosis(prepared, document.FailureRate, DiagnosisTime, random, cancellation);
            document = document with { FenceCheck = diagnosis.CheckFences() };
            return document.FenceCheck.Verdict == FenceVerdict.NotWeakMemory
                ? document
                : document with
                {
                    RootCause = diagnosis.FindRootCause(),
                };
        }
        catch (Exception error) when (error is UnsupportedException or DeviceException)
        {
            return document with
            {
                Warnings = document.Warnings.Add($"the search for a cause could not be finished: {error.Message}"),
            };
        }
    }

    private HuntDocument Summarise(PreparedApplication prepared, RunSeries series, ReferenceSummary? reference)
    {
        var rate = Proportions.Of(series.Failures, series.Runs);
        var document = new HuntDocument
        {
            Provenance = provenance.On(device.Info),
            Application = prepared.Application.Name,
            Device = device.Info.Id,
            Settings = settings with { Stress = new HuntSizing(device.Info, settings).Stress },
            Runs = series.Runs,
            Failures = series.Failures,
            Seconds = series.Time.TotalSeconds,
            Symptoms = [.. series.Symptoms],
            FailureRate = rate,
            SecondsToFirstFailure = series.TimeToFirstFailure?.TotalSeconds,
            RunsToSeeAgain = series.Failures > 0 ? Proportions.TrialsToSee(rate.Estimate) : null,
            Reference = reference,
            Lost = [.. series.Lost],
            GaveUp = series.GaveUp,
            StressAccesses = series.Stress.Accesses,
            StressOverlap = series.Stress.Overlap,
            FlushLengths =
            [
                .. new[] { Space.Global, Space.Shared }
                    .SelectMany(
                        _ => Enumerable.Range(1, StoreBuffer.Capacity),
                        (space, length) =>
                            new FlushCount(
                                space.ToStored(),
                                length,
                                series.Flushes[FlushHistogram.IndexOf(space, length)]
                            )
                    )
                    .Where(count => count.Flushes > 0),
            ],
            Notes = [.. prepared.Deviations.Select(deviation => deviation.Description), .. prepared.Application.Notes],
        };
        return document with { Warnings = [.. HuntWarnings.Of(document, prepared)] };
    }
}
