using System.Runtime.CompilerServices;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration;

/// <summary>Writes down another chooser's answers, as <see cref="ReplayChooser"/> reads them.</summary>
internal sealed class RecordingChooser(Chooser inner, ChoiceWriter writer) : Chooser
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public override int BlocksAtStart(SimulatedGrid grid, int most) => Record(inner.BlocksAtStart(grid, most));

    public override bool AcquiresAhead() => Record(inner.AcquiresAhead());

    public override int[]? BlockOrder(int blocks)
    {
        var order = inner.BlockOrder(blocks);
        Record(order is not null);
        foreach (var block in order ?? [])
        {
            Record(block);
        }

        return order;
    }

    [MethodImpl(Hot)]
    public override Turn NextTurn()
    {
        var turn = inner.NextTurn();
        Record(turn.Warp.Slot);

        // The lanes that are left out, which are mostly none.
        writer.Write(turn.Warp.Runnable & ~turn.Lanes);
        Record(turn.FirstLane);
        if (Record(turn.Step is not null))
        {
            Record(turn.Step!.Value);
        }

        return turn;
    }

    [MethodImpl(Hot)]
    public override Step NextStep() => Record(inner.NextStep());

    [MethodImpl(Hot)]
    public override bool PausesAfterFence(SimulatedThread thread, int statement) =>
        Record(inner.PausesAfterFence(thread, statement));

    public override bool PausesBeforeSuspectRead(SimulatedThread thread, int statement) =>
        Record(inner.PausesBeforeSuspectRead(thread, statement));

    [MethodImpl(Hot)]
    public override int Pick(int count) => Record(inner.Pick(count));

    [MethodImpl(Hot)]
    public override bool ConsidersReordering(AccessChoice access) => Record(inner.ConsidersReordering(access));

    // The outcome itself is kept, since its place in the list is no part of the run.
    public override int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings)
    {
        var chosen = inner.ChooseReordering(access, reorderings);
        var outcome = chosen is null ? default : reorderings[chosen.Value];
        Record(outcome.Missed);
        Record(outcome.Passed);
        return chosen;
    }

    public override int ChancesToPutOff(AccessPoint point) => Record(inner.ChancesToPutOff(point));

    public override bool PutsOff(AccessChoice access) => Record(inner.PutsOff(access));

    public override bool TakesNewerValue(AccessChoice access) => Record(inner.TakesNewerValue(access));

    public override void LaunchStarting(LaunchRun launch) => inner.LaunchStarting(launch);

    public override void BlockStarted(SimulatedBlock block) => inner.BlockStarted(block);

    [MethodImpl(Hot)]
    public override void WarpWoke(SimulatedWarp warp) => inner.WarpWoke(warp);

    [MethodImpl(Hot)]
    public override void ThreadPaused(SimulatedThread thread) => inner.ThreadPaused(thread);

    [MethodImpl(Hot)]
    public override void TurnEnded(in Turn turn, TurnEffect effect) => inner.TurnEnded(turn, effect);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Record(int answer)
    {
        writer.Write((uint)answer);
        return answer;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Record(bool answer) => Record(answer ? 1 : 0) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Step Record(Step step) => new(Record(step.PlainAccesses), Record(step.AtomicAccesses));
}
