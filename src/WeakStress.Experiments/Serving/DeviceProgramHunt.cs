using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs a program many times on a device other than sim, and explains what goes wrong.</summary>
internal sealed class DeviceProgramHunt(DeviceProgram program, Budget budget, Provenance provenance)
{
    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>For the fence check and the root cause, and as much again for trying repairs of races.</summary>
    public TimeSpan DiagnosisTime { get; init; } = Hunt.UsualDiagnosisTime;

    /// <summary>Whether that time comes on top of a time that the user gave the hunt.</summary>
    public bool IsDiagnosisExtra { get; init; }

    public Checkpoint<HuntDocument>? Checkpoint { get; init; }

    /// <summary>Told the share of the budget that is spent.</summary>
    public Action<double>? Progress { get; init; }

    private TimeSpan RepairTime =>
        (program.Settings.Races, DiagnosisTime > TimeSpan.Zero) switch
        {
            (null, _) => TimeSpan.Zero,
            (_, true) => DiagnosisTime,
            (_, false) => Hunt.DiagnosisTimeFor(budget.Time),
        };

    /// <summary>Cancelling gives the results so far.</summary>
    public HuntDocument Run(CancellationToken cancellation)
    {
        var clock = new HuntClock(budget, DiagnosisTime + RepairTime, IsDiagnosisExtra, hasDriver: true);
        var series = new RunSeries(budget);
        var races = program.Settings.Races is null ? null : new ProgramRaces(program);
        var known = 0;
        using (clock.Running(cancellation))
        {
            var inTime = Preparation.Token;
            series.Run(
                seed => races?.Run(seed, inTime) ?? program.Run(new RunChoices(seed), inTime),
                random,
                _ => AfterRun(),
                inTime
            );
        }

        Checkpoint?.Offer(SoFar, isNews: series.Failures > 0);
        using var diagnosing = clock.Diagnosing(cancellation);

        // One execution may be long, and a trial takes several whatever the time.
        using var bounded = Preparation.Phase(2 * (DiagnosisTime + RepairTime), Preparation.Token);
        var share = clock.DiagnosisShare;
        var document = Summarise(series);
        document = races?.Complete(document, RepairTime * share, random.NextBits(), Preparation.Token) ?? document;
        document = Diagnose(document, DiagnosisTime * share, Preparation.Token);
        return document with { Interrupted = cancellation.IsCancellationRequested };

        bool AfterRun()
        {
            Progress?.Invoke(series.Spent);
            var seen = series.Symptoms.Count + (races?.Discoveries ?? 0);
            Checkpoint?.Offer(SoFar, isNews: seen > known);
            known = seen;
            return clock.IsUp(series.Time, hasFinding: seen > 0);
        }

        HuntDocument SoFar()
        {
            // Told that it is too late, the diagnosis gives what has been seen, and tries nothing.
            using var stopped = Preparation.Phase(null, new CancellationToken(canceled: true));
            var soFar = Summarise(series) with { Interrupted = true };
            return races?.Complete(soFar, TimeSpan.Zero, 0, Preparation.Token) ?? soFar;
        }
    }

    private HuntDocument Diagnose(HuntDocument document, TimeSpan time, CancellationToken cancellation)
    {
        if (document.Failures == 0 || time == TimeSpan.Zero || cancellation.IsCancellationRequested)
        {
            return document;
        }

        try
        {
            var diagnosis = new ProgramDiagnosis(program, document.FailureRate, time, random, cancellation);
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

    private HuntDocument Summarise(RunSeries series)
    {
        var application = program.Application;
        var device = program.Device.Info;
        var deviations = program.Runner.Deviations.ToList();
        var document = series.Summarise(application.Name, device, program.Settings, provenance) with
        {
            Notes = [.. program.Choice.Notes, .. deviations.Select(each => each.Description), .. program.Limits],
        };
        document = ProgramSummary.Add(document, program.History, application);
        return document with
        {
            Warnings = [.. document.Warnings, .. HuntWarnings.OfEnvironment(document, device, application, deviations)],
        };
    }
}
