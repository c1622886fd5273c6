using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>A clock cannot tell a hang from a long run, but the simulator often can. This is its short look, under sequential consistency.</summary>
/// <param name="Stuck">It showed that no thread can go on.</param>
/// <param name="Time">How long its run took, if that ended.</param>
internal sealed record HangProbe(RunResult? Stuck, TimeSpan? Time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LeastWork = TimeSpan.FromSeconds(1.5);

    public static HangProbe Of(PreparedApplication prepared, ulong seed, CancellationToken cancellation)
    {
        using var limit = new TimeLimit(Patience, LeastWork, cancellation);
        using var phase = Preparation.Phase(null, limit.Token);
        try
        {
            var bare = prepared.Application with { Expectations = [], PostCondition = null };
            using var sequential = new SequentialRuns(bare, TimeSpan.FromDays(1).TotalSeconds);
            var first = sequential.Prepared.Run(new RunChoices(seed), limit.Token);
            if (first.Outcome == RunOutcome.Hang)
            {
                return new HangProbe(first, null);
            }

            // The first run pays for compiling the simulator itself.
            var second = sequential.Prepared.Run(new RunChoices(seed), limit.Token);
            return new HangProbe(
                null,
                second.LaunchTimes.IsEmpty ? null : second.LaunchTimes.Aggregate((sum, time) => sum + time)
            );
        }
        catch (Exception error) when (error is UnsupportedException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            return new HangProbe(null, null);
        }
    }

    /// <summary>Whether a run that had not ended after this time was more than slow. Any real device is faster than the simulator.</summary>
    public bool ShowsHang(PreparedApplication prepared, TimeSpan waited) =>
        Stuck is not null || Time * (prepared.Device is ISimulator ? HangClock.SlowestRunFactor : 1) < waited;
}
