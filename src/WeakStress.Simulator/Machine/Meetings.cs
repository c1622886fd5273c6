using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>Barriers, warp statements and the ends of threads.</summary>
internal sealed unsafe class Meetings(LaunchRun launch)
{
    private readonly Statement[] statements = launch.Kernel.Statements;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Arrive(SimulatedThread thread, Pause pause)
    {
        var warp = thread.Warp;
        warp.Runnable &= ~thread.LaneBit;
        launch.Modelled?.CompleteReads(thread);
        switch (pause)
        {
            case Pause.AtBarrier:
                ArriveAtBarrier(thread);
                break;
            case Pause.AtWarpStatement:
                Release(warp.Leader, warp.Leader.Exchange.Arrive(thread.MeetingLane));
                break;
            case Pause.AtPrimitive:
                warp.AtPrimitive |= thread.LaneBit;
                break;
            case Pause.Returned:
                Leave(thread);
                break;
            default:
                throw new TrapException(thread, (MemoryStatement)statements[thread.Frame->Statement]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void EndTurn(SimulatedWarp warp)
    {
        if (warp.Leader.Exchange.IsConverging)
        {
            Wake(warp.Leader, warp.Leader.Exchange.Converge());
        }

        if (warp.Block.AtBarrier > 0 && warp.Block.AtBarrier == warp.Block.Live)
        {
            PassBarrier(warp.Block);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ArriveAtBarrier(SimulatedThread thread)
    {
        var block = thread.Block;
        thread.Warp.AtBarrier |= thread.LaneBit;
        if (block.AtBarrier++ == 0)
        {
            block.Barrier = thread.Frame->Statement;
        }

        block.BarriersDiffer |= block.Barrier != thread.Frame->Statement;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Leave(SimulatedThread thread)
    {
        var warp = thread.Warp;
        warp.Returned |= thread.LaneBit;
        warp.Block.Live--;
        warp.Block.Cluster?.Barrier.Leave(thread);
        var leader = warp.Leader;
        leader.Exchange.Leave(thread.MeetingLane);
        for (var lanes = leader.Exchange.CompleteNext(); lanes != 0; lanes = leader.Exchange.CompleteNext())
        {
            Release(leader, lanes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Wake(SimulatedWarp leader, ulong lanes)
    {
        launch.Wake(leader, (uint)lanes);
        if (lanes >> Kernel.WarpSize is not 0 and var upper)
        {
            launch.Wake(leader.FirstOf(1UL << Kernel.WarpSize).Warp, (uint)upper);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Release(SimulatedWarp warp, ulong lanes)
    {
        if (lanes == 0)
        {
            return;
        }

        // Votes and shuffles order no memory, as CUDA's guide says.
        var frame = warp.FirstOf(lanes).Frame;
        if (frame->WarpOp == WarpOp.Sync)
        {
            PassWarpBarrier(warp, lanes, frame->Statement);
        }

        Wake(warp, lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassWarpBarrier(SimulatedWarp warp, ulong lanes, int statement)
    {
        if (lanes > uint.MaxValue)
        {
            launch.Order.WideWarpBarrier(warp.Block.Threads.AsSpan(warp.FirstThread), lanes);
        }
        else
        {
            launch.Order.WarpBarrier(warp.Threads, (uint)lanes);
        }

        launch.Order.OpenReads.NoteBarrier(warp.Block.Index, launch.Order.Now);
        launch.Modelled?.Meet(warp.FirstOf(lanes));
        foreach (var analysis in launch.Analyses)
        {
            analysis.WarpBarrier(warp, lanes, statement);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassBarrier(SimulatedBlock block)
    {
        var spaces = block.BarriersDiffer ? SpacesOfAllBarriers(block) : SpacesOf(block.Barrier);
        launch.Order.Barrier(block.Threads, spaces);
        if (spaces != Spaces.None)
        {
            launch.Order.OpenReads.NoteBarrier(block.Index, launch.Order.Now);
        }

        if (spaces.HasFlag(Spaces.Shared))
        {
            block.Shared.Claims.Lapse();
        }

        launch.Modelled?.Meet(block.Threads[0]);
        launch.Modelled?.Time.PassBarrier(block);
        foreach (var analysis in launch.Analyses)
        {
            analysis.Barrier(block);
        }

        block.AtBarrier = 0;
        block.BarriersDiffer = false;
        foreach (var warp in block.Warps)
        {
            var waiting = warp.AtBarrier;
            warp.AtBarrier = 0;
            launch.Wake(warp, waiting);
        }
    }

    private Spaces SpacesOf(int statement) => ((Ir.Barrier)statements[statement]).Spaces;

    private Spaces SpacesOfAllBarriers(SimulatedBlock block) =>
        block
            .Threads.Where(thread => thread.Status == ThreadStatus.AtBarrier)
            .Aggregate(Spaces.None, (spaces, thread) => spaces | SpacesOf(thread.Frame->Statement));
}
