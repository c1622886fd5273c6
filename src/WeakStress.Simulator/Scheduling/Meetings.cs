using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Races;

namespace WeakStress.Simulator.Scheduling;

/// <summary>Barriers, warp statements and the ends of threads.</summary>
internal sealed unsafe class Meetings(LaunchRun run)
{
    private readonly Statement[] statements = run.Kernel.Statements;
    private readonly HashSet<(int, int)> diverged = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Arrive(SimulatedThread thread, Pause pause)
    {
        var (block, warp) = (thread.Block, thread.Warp);
        switch (pause)
        {
            case Pause.AtBarrier:
                run.Suspend(thread, ThreadStatus.AtBarrier);
                block.AtBarrier++;
                break;
            case Pause.AtWarpStatement:
                run.Suspend(thread, ThreadStatus.AtWarpStatement);
                Release(warp, warp.Exchange.Arrive(thread.Lane));
                break;
            case Pause.Returned:
                run.Suspend(thread, ThreadStatus.Returned);
                block.Live--;
                warp.Exchange.Leave(thread.Lane);
                while (warp.Exchange.CompleteNext() is not 0 and var lanes)
                {
                    Release(warp, lanes);
                }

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
            run.Wake(warp, warp.Exchange.Converge());
        }

        if (warp.Block.AtBarrier > 0 && warp.Block.AtBarrier == warp.Block.Live)
        {
            PassBarrier(warp.Block);
        }
    }

    // Votes and shuffles order no memory, as CUDA's guide says.
    private void Release(SimulatedWarp warp, uint lanes)
    {
        if (lanes != 0 && warp.FirstOf(lanes) is var first && first.Frame->WarpOp == WarpOp.Sync)
        {
            run.Order.WarpBarrier(warp, lanes);
            run.Log?.Add(SyncKind.WarpBarrier, first, first.Frame->Statement, lanes);
        }

        run.Wake(warp, lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassBarrier(SimulatedBlock block)
    {
        var first = Array.Find(block.Threads, static thread => thread.Status == ThreadStatus.AtBarrier)!;
        var number = first.Frame->Statement;
        var spaces = ((Ir.Barrier)statements[number]).Spaces;
        foreach (var thread in block.Threads)
        {
            if (thread.Status == ThreadStatus.Returned || thread.Frame->Statement != number)
            {
                spaces |=
                    thread.Status == ThreadStatus.AtBarrier
                        ? ((Ir.Barrier)statements[thread.Frame->Statement]).Spaces
                        : Spaces.None;
                CheckDivergence(first, thread);
            }

            if (thread.Status == ThreadStatus.AtBarrier)
            {
                thread.Status = ThreadStatus.Runnable;
                thread.Warp.Runnable |= thread.LaneBit;
            }
        }

        block.AtBarrier = 0;
        run.Order.Barrier(block, spaces);
        run.Log?.Add(SyncKind.Barrier, first, number);
        foreach (var warp in block.Warps)
        {
            run.Scheduler.Enqueue(warp);
        }
    }

    private void CheckDivergence(SimulatedThread waiting, SimulatedThread other)
    {
        var (barrier, last) = (
            statements[waiting.Frame->Statement],
            other.Frame->Statement < 0 ? null : statements[other.Frame->Statement]
        );
        var returned = other.Status == ThreadStatus.Returned;
        if (
            !run.Job.Options.CheckRaces
            || barrier.Site is not { } site
            || (!returned && (last!.Site ?? site) == site)
            || !diverged.Add((waiting.Frame->Statement, other.Frame->Statement))
        )
        {
            return;
        }

        var (who, whoElse) = (run.Witnesses.Who(waiting.Id), run.Witnesses.Who(other.Id));
        var (kind, headline, what) = (returned, last) switch
        {
            (true, Return { Site: { } exit }) => (
                HazardKind.ReturnBeforeBarrier,
                "barrier after some threads have returned",
                new StoryLine(
                    exit,
                    $"{whoElse} had returned at {exit.Brief()}, which NVIDIA's chips allow and OpenCL does not"
                )
            ),
            (true, _) => (
                HazardKind.BarrierDivergence,
                "barrier divergence",
                new StoryLine(null, $"{whoElse} went past it to the end of the kernel")
            ),
            _ => (
                HazardKind.BarrierDivergence,
                "barrier divergence",
                new StoryLine(
                    last!.Site,
                    $"{whoElse} waited at another, at {last.Site!.Brief()}{Stories.Callers(last.Site!)}"
                )
            ),
        };
        run.Report(
            kind,
            new Story(site, headline, [new(site, $"{who} waited at this barrier{Stories.Callers(site)}"), what])
        );
    }
}
