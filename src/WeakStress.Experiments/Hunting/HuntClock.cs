using System.Diagnostics;
using WeakStress.Base;

namespace WeakStress.Experiments.Hunting;

/// <summary>Shares a user's --time among a hunt's phases. With the default budget, every phase takes what it needs.</summary>
/// <param name="isDiagnosisExtra">The user has given the diagnosis a time of its own.</param>
internal sealed class HuntClock(Budget budget, TimeSpan diagnosis, bool isDiagnosisExtra, bool hasDriver)
{
    /// <summary>A failure is no finding until its reference is confirmed, so that is not cut short for a short --time.</summary>
    private static readonly TimeSpan LeastToConfirm = TimeSpan.FromSeconds(4);

    private readonly TimeSpan spentBefore = Preparation.Elapsed;
    private readonly Stopwatch clock = Stopwatch.StartNew();

    /// <summary>Of the time that the diagnosis asks for.</summary>
    public double DiagnosisShare => diagnosis > TimeSpan.Zero ? ForDiagnosis / diagnosis : 1;

    private TimeSpan ForDiagnosis =>
        Left is { } left && !isDiagnosisExtra
            ? new[] { diagnosis, new[] { left, TimeLimit.Allowance }.Max() }.Min()
            : diagnosis;

    /// <summary>The runs keep at least half of the time.</summary>
    private TimeSpan Reserve =>
        isDiagnosisExtra ? TimeSpan.Zero : new[] { diagnosis, budget.Time / 2 ?? diagnosis }.Min();

    private TimeSpan? Left => budget.FirmTime + TimeLimit.Allowance - spentBefore - clock.Elapsed;

    /// <summary>Some drivers compile only at the first launch.</summary>
    private TimeSpan LeastWork => hasDriver ? TimeLimit.UsualLeastWork : TimeLimit.Allowance + TimeLimit.Grace;

    private TimeSpan LeastToRun => new[] { budget.Time ?? TimeSpan.Zero, TimeLimit.Allowance }.Min();

    public Preparation Running(CancellationToken cancellation) => AtLeast(LeastToRun, cancellation);

    public Preparation Confirming(CancellationToken cancellation) => AtLeast(LeastToConfirm, cancellation);

    public Preparation Diagnosing(CancellationToken cancellation) =>
        Preparation.Phase(Left is null ? null : ForDiagnosis + TimeLimit.Grace, LeastWork, cancellation);

    /// <summary>Once there is a finding, the runs leave time to explain it.</summary>
    public bool IsUp(TimeSpan runTime, bool hasFinding) =>
        runTime >= LeastToRun && Left <= (hasFinding ? Reserve : TimeSpan.Zero);

    private Preparation AtLeast(TimeSpan least, CancellationToken cancellation) =>
        Preparation.Phase(
            Left is { } left ? new[] { left, least }.Max() + TimeLimit.Grace : null,
            new[] { least, LeastWork }.Max(),
            cancellation
        );
}
