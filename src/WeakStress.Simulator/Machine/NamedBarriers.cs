using System.Numerics;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// PTX's sixteen barriers of a block. A thread first waits for the lanes of its warp that have not returned, and the warp
/// then counts as 32 threads. Every arrival synchronizes with each thread that waits for that round.
/// </summary>
internal sealed class NamedBarriers(LaunchRun launch, Func<long> newMeeting)
{
    private readonly Dictionary<SimulatedBlock, NamedBarrier?[]> blocks = [];

    /// <returns>Whether the thread must wait.</returns>
    public bool Arrive(in AsyncCall call)
    {
        var thread = call.Thread;
        var number = call.Int(0);
        var count = call.Int(1);
        if ((uint)number >= AsyncOps.Barriers)
        {
            throw call.Misuse($"there is no barrier {number}: a block has {AsyncOps.Barriers}");
        }

        if (count < 0 || count % Kernel.WarpSize != 0)
        {
            throw call.Misuse($"its count of {count} threads is not a multiple of {Kernel.WarpSize}");
        }

        blocks.TryAdd(thread.Block, new NamedBarrier?[AsyncOps.Barriers]);
        var barrier = blocks[thread.Block][number] ??= new NamedBarrier(thread.Block, newMeeting());
        barrier.Gathering[thread.Warp.FirstThread / Kernel.WarpSize].Add(call);
        thread.Warp.AtPrimitive |= thread.LaneBit;
        Gather(barrier, thread.Warp);

        // Where its own arrival has let it go on, it never pauses.
        return (thread.Warp.AtPrimitive & thread.LaneBit) != 0;
    }

    /// <summary>Lanes that have returned are not waited for.</summary>
    public void Discount(SimulatedWarp warp)
    {
        foreach (var barrier in blocks.GetValueOrDefault(warp.Block, []))
        {
            if (barrier is not null)
            {
                Gather(barrier, warp);
            }
        }
    }

    public void EndBlock(SimulatedBlock block) => blocks.Remove(block);

    public string Awaited(SimulatedThread thread)
    {
        var number = (int)thread.Operands[0];
        var barrier = blocks[thread.Block][number]!;
        var gathering = barrier.Gathering[thread.Warp.FirstThread / Kernel.WarpSize];
        return gathering.Exists(call => call.Thread == thread)
            ? $"{LiveLanes(thread.Warp) - gathering.Count} more lanes of its warp to reach barrier {number}"
            : $"barrier {number}, at which {barrier.Arrived} of {barrier.Expected} threads have arrived";
    }

    private static int LiveLanes(SimulatedWarp warp) => warp.LaneCount - BitOperations.PopCount(warp.Returned);

    private static uint WarpBit(SimulatedWarp warp) => 1u << (warp.FirstThread / Kernel.WarpSize);

    private void Gather(NamedBarrier barrier, SimulatedWarp warp)
    {
        var lanes = barrier.Gathering[warp.FirstThread / Kernel.WarpSize];
        if (lanes.Count > 0 && lanes.Count == LiveLanes(warp))
        {
            Count(barrier, warp, lanes);
            lanes.Clear();
        }

        if (barrier.Arrived > 0 && barrier.Arrived >= barrier.Expected)
        {
            Complete(barrier);
        }
    }

    private void Count(NamedBarrier barrier, SimulatedWarp warp, List<AsyncCall> lanes)
    {
        var all = warp.Block.Warps.Length * Kernel.WarpSize;
        var count = lanes[0].Int(1) == AsyncOps.WholeBlock ? all : lanes[0].Int(1);
        if (barrier.Arrived > 0 && count != barrier.Count)
        {
            throw lanes[0]
                .Misuse(
                    $"barrier {lanes[0].Int(0)} is given {count} threads here, and {barrier.Count} by another warp"
                );
        }

        barrier.Count = count;
        barrier.Arrived += Kernel.WarpSize;
        barrier.ArrivedWarps |= WarpBit(warp);
        barrier.Known = barrier.Known.Join(launch.Order.Snapshot(warp.Threads));
        foreach (var call in lanes)
        {
            foreach (var analysis in launch.Analyses)
            {
                analysis.Arrival(call.Thread.Id, call[AsyncRole.Signal], barrier.Meeting);
            }

            if (call.Op == PrimitiveOp.BarrierArrive)
            {
                launch.Primitives.Resume(call.Thread);
                continue;
            }

            barrier.Waiting.Add(call);
            barrier.Truths += call.Op == PrimitiveOp.BarrierCount ? call.Int(2) : 0;
        }
    }

    private void Complete(NamedBarrier barrier)
    {
        // One view for all keeps later joins cheap.
        foreach (var call in barrier.Waiting)
        {
            launch.Order.Adopt(call.Thread, barrier.Known);
            foreach (var analysis in launch.Analyses)
            {
                analysis.Passage(call.Thread.Id, call[AsyncRole.Signal], barrier.Meeting);
            }

            call.Thread.Result = (ulong)barrier.Truths;
            launch.Primitives.Resume(call.Thread);
        }

        barrier.Waiting.Clear();
        barrier.Arrived = 0;
        barrier.ArrivedWarps = 0;
        barrier.Truths = 0;
        barrier.Known = default;
        barrier.Meeting = newMeeting();
    }

    private sealed class NamedBarrier(SimulatedBlock block, long meeting)
    {
        /// <summary>For each warp, the lanes that wait for the rest of it.</summary>
        public List<AsyncCall>[] Gathering { get; } = [.. block.Warps.Select(_ => new List<AsyncCall>())];

        public List<AsyncCall> Waiting { get; } = [];

        public long Meeting { get; set; } = meeting;

        public int Count { get; set; }

        public int Arrived { get; set; }

        public uint ArrivedWarps { get; set; }

        public int Truths { get; set; }

        public View Known { get; set; }

        /// <summary>A barrier of the whole block does not wait for warps that have returned without arriving.</summary>
        public int Expected =>
            Count == block.Warps.Length * Kernel.WarpSize && block.Live < block.Threads.Length
                ? Kernel.WarpSize
                    * block.Warps.Count(warp => LiveLanes(warp) > 0 || (ArrivedWarps & WarpBit(warp)) != 0)
                : Count;
    }
}
