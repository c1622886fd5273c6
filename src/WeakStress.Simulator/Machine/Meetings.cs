using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Jit;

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
        switch (pause)
        {
            case Pause.AtBarrier:
                ArriveAtBarrier(thread);
                break;
            case Pause.AtWarpStatement:
                Release(warp, warp.Exchange.Arrive(thread.Lane));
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
        if (warp.Exchange.IsConverging)
        {
            launch.Wake(warp, warp.Exchange.Converge());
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
        warp.Exchange.Leave(thread.Lane);
        for (var lanes = warp.Exchange.CompleteNext(); lanes != 0; lanes = warp.Exchange.CompleteNext())
        {
            Release(warp, lanes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Release(SimulatedWarp warp, uint lanes)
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

        launch.Wake(warp, lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassWarpBarrier(SimulatedWarp warp, uint lanes, int statement)
    {
        launch.Order.WarpBarrier(warp.Threads, lanes);
        launch.Order.OpenReads.NoteBarrier(warp.Block.Index, launch.Order.Now);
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
