using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Races;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Logs;

/// <summary>Tells happens-before and the race analysis of a launch's logged steps, as the machine does of those that it runs itself.</summary>
/// <param name="launch">It is never run.</param>
internal sealed class LaunchReplay(LoggedKernel kernel, LaunchRun launch, RaceAnalysis races, SyncLog log)
{
    private readonly HappensBefore order = launch.Order;
    private readonly Kernel code = kernel.Simulated.Kernel;
    private readonly WeakMemory memory = new(launch.Order, launch.Causality, launch.Kernel);
    private readonly Footprint footprint = new();
    private readonly Dictionary<int, LoggedBlock> blocks = [];
    private readonly Stack<SharedMemory> spareShared = new();

    public void Take(in LoggedStep step)
    {
        if (!blocks.TryGetValue(step.Block, out var block))
        {
            block = blocks[step.Block] = new LoggedBlock(order, code, step.Block);
        }

        if (step.Barriers.Count != block.Barriers.Count)
        {
            var statement = kernel.BarrierFor(step.Barriers.LastStep, block.PassBarriers(step.Barriers));
            log.Add(new SyncEvent(SyncKind.Barrier, new Mark(order.Now, order.Ids.Of(step.Block, 0), statement)));
        }

        var thread = block.Thread(step.Thread);
        switch (kernel.Steps[step.Step])
        {
            case MemoryStatement access:
                TakeAccess(step, access, thread, ShadowOf(block, access.Access.Space));
                break;
            case Fence fence:
                order.Fence(thread, fence.Order, fence.Scope, fence.Spaces);
                log.Add(new SyncEvent(SyncKind.Fence, new Mark(order.Now, thread.Id, step.Step)));
                break;
            case WarpStatement:
                block.PassWarpBarrier(step.Thread, lanes: step.Value);
                log.Add(
                    new SyncEvent(SyncKind.WarpBarrier, new Mark(order.Now, thread.Id, step.Step), (long)step.Value)
                );
                break;
            default:
                throw new InvalidOperationException("A barrier has no record of its own.");
        }
    }

    public void EndBlock(int index)
    {
        blocks.Remove(index, out var block);
        order.Forget(index, code.BlockSize);
        if (block!.Shared is { } shared)
        {
            spareShared.Push(shared);
        }
    }

    private Shadow ShadowOf(LoggedBlock block, Space space)
    {
        if (space == Space.Global)
        {
            return launch.Accesses.Global;
        }

        if (block.Shared is null)
        {
            block.Shared = spareShared.TryPop(out var spare) ? spare : new SharedMemory(code.SharedBytes);
            block.Shared.Begin(launch.Grids[0].SharedPolicy);
        }

        return block.Shared.Shadow;
    }

    private void TakeAccess(in LoggedStep step, MemoryStatement access, Agent thread, Shadow shadow)
    {
        var offset = 0;
        foreach (var point in kernel.PointsOf(access))
        {
            var value = (step.Value >> (8 * offset)) & (ulong.MaxValue >> (64 - (8 * point.Bytes)));
            var request = new Request(thread, point, step.Address + offset, value);
            offset += point.Bytes;
            if (point.IsSeqCst)
            {
                order.Fence(thread, Order.SeqCst, point.Scope, Spaces.All);
            }

            order.Now++;
            if (point.IsAtomic || !TrySettle(request, shadow))
            {
                TakeWeak(request, shadow, step.Wrote);
            }
        }
    }

    /// <summary>A plain access that follows the last write to each of its cells needs no history.</summary>
    private bool TrySettle(in Request request, Shadow shadow)
    {
        var point = request.Point;
        int size;
        for (var offset = 0; offset < point.Bytes; offset += size)
        {
            ref var cell = ref shadow.CellAt(request.Address + offset, point.Bytes - offset, out size);

            // The write that initialised it may not have been logged.
            if (cell.Write.Exists && !launch.Causality.IsSettled(cell, request.Thread, point))
            {
                return false;
            }
        }

        for (var offset = 0; offset < point.Bytes; offset += size)
        {
            ref var cell = ref shadow.CellAt(request.Address + offset, point.Bytes - offset, out size);
            races.SettledAccess(request, shadow, ref cell);
            if (point.Kind == AccessKind.Store)
            {
                cell.Write = new Mark(order.Now, request.Thread.Id, point.Number);
            }
        }

        if (point.Kind == AccessKind.Store)
        {
            shadow.Poke(request.Address, point.Bytes, request.Operand);
        }

        return true;
    }

    private void TakeWeak(in Request request, Shadow shadow, bool wrote)
    {
        footprint.Cover(shadow, request.Address, request.Point.Bytes);
        if (request.Point.Kind != AccessKind.Store)
        {
            memory.Synchronise(request, footprint, missed: 0);
        }

        var access = new WeakAccess(request, footprint, default, request.Operand, wrote ? request.Operand : null);
        races.Access(access);
        log.Access(access);
        if (wrote)
        {
            memory.Write(request, footprint, default, request.Operand, rereader: null);
        }
        else
        {
            memory.Read(request, footprint, missed: 0, order.Now);
        }
    }
}
