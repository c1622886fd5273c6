using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs a program many times on sim, and explains what goes wrong.</summary>
internal sealed class ProgramHunt(SimulatedProgram program, Budget budget, Provenance provenance)
{
    /// <summary>For one execution. A first one compiles the kernels, and a program may be a whole suite of tests.</summary>
    public static readonly TimeSpan UsualTimeout = TimeSpan.FromMinutes(10);

    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>For shrinking, and as much again for trying repairs.</summary>
    public TimeSpan DiagnosisTime { get; init; } = Hunt.UsualDiagnosisTime;

    /// <summary>Whether that time comes on top of a time that the user gave the hunt.</summary>
    public bool IsDiagnosisExtra { get; init; }

    public Checkpoint<HuntDocument>? Checkpoint { get; init; }

    /// <summary>Told the share of the budget that is spent.</summary>
    public Action<double>? Progress { get; init; }

    private TimeSpan RepairTime => DiagnosisTime > TimeSpan.Zero ? DiagnosisTime : Hunt.DiagnosisTimeFor(budget.Time);

    /// <summary>Cancelling gives the results so far.</summary>
    public HuntDocument Run(CancellationToken cancellation)
    {
        var clock = new HuntClock(budget, DiagnosisTime + RepairTime, IsDiagnosisExtra, hasDriver: true);
        var series = new RunSeries(budget);
        var simulated = new SimulatedHunt(program);
        var known = 0;
        using (clock.Running(cancellation))
        {
            var inTime = Preparation.Token;
            series.RunEach(seeds => simulated.Run(seeds, inTime), random, _ => AfterRun(), inTime);
        }

        using var diagnosing = clock.Diagnosing(cancellation);

        // One execution may be long, and a trial takes several whatever the time.
        using var bounded = Preparation.Phase(2 * (DiagnosisTime + RepairTime), Preparation.Token);
        var share = series.GaveUp is null || series.Runs > 0 ? clock.DiagnosisShare : 0;
        var document = simulated.Complete(
            Summarise(series),
            DiagnosisTime * share,
            RepairTime * share,
            random,
            Preparation.Token
        );
        return document with { Interrupted = cancellation.IsCancellationRequested };

        bool AfterRun()
        {
            Progress?.Invoke(series.Spent);
            var seen = series.Symptoms.Count + simulated.Discoveries;
            Checkpoint?.Offer(SoFar, isNews: seen > known);
            known = seen;
            return clock.IsUp(series.Time, hasFinding: series.Failures > 0 || simulated.HasDefects);
        }

        HuntDocument SoFar()
        {
            // Told that it is too late, the diagnosis gives what has been seen, and tries nothing.
            using var stopped = Preparation.Phase(null, new CancellationToken(canceled: true));
            return simulated.Complete(
                Summarise(series) with
                {
                    Interrupted = true,
                },
                TimeSpan.Zero,
                TimeSpan.Zero,
                new SeededRandom(0),
                Preparation.Token
            );
        }
    }

    private HuntDocument Summarise(RunSeries series)
    {
        var application = program.Application;
        var document = series.Summarise(application.Name, program.Info, program.Settings, provenance) with
        {
            Notes = [.. program.Notes],
        };
        return ProgramSummary.Add(document, program.History, application);
    }
}
