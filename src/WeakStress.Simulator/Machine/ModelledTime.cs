using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Where each warp of a modelled machine runs, and the cycle at which it can take its next turn: that of its slowest lane.
/// It follows from the turns and from the chooser's picks alone, so a replay has the same times.
/// </summary>
internal sealed class ModelledTime(LaunchRun launch, Hardware hardware, Func<int, ImmutableArray<int>> gpusOfBlocks)
{
    /// <summary>For each access, fence or barrier of a lane. Arithmetic is free.</summary>
    private const int IssueCycles = 4;

    /// <summary>After one turn in so many a warp stalls, as if others had the multiprocessor.</summary>
    private const int OddsOfStall = 8;
    private const int TurnsWithStalls = 1 << 14;
    private const int TurnsBetweenRousings = 1 << 14;

    private readonly Timeline timeline = hardware.Timeline;
    private readonly int latency = hardware.Parameters.L2Latency;
    private readonly List<WarpTime> warps = [];
    private long turns;
    private long endOfTurn;
    private uint accessesBeforeTurn;
    private bool hasPostponedReads;

    /// <summary>Some write has changed memory since the sleepers were last roused.</summary>
    public bool HasWrites { get; set; }

    /// <summary>The traffic of waiting threads is part of a cost.</summary>
    public bool LetsThreadsSleep => !hardware.IsMeasured;

    /// <summary>Of the last turn so far.</summary>
    public long End { get; private set; }

    public long ReadyAt(SimulatedWarp warp) => Math.Max(warps[warp.Slot].ReadyAt, timeline.Now);

    public void Admit(SimulatedBlock block)
    {
        var start = timeline.Now + (hardware.IsMeasured ? 0 : hardware.Pick(4 * latency));
        foreach (var warp in block.Warps)
        {
            while (warps.Count <= warp.Slot)
            {
                warps.Add(default);
            }

            warps[warp.Slot] = new WarpTime { ReadyAt = start };
        }
    }

    public void BeginTurn(SimulatedWarp warp)
    {
        timeline.AdvanceTo(ReadyAt(warp));
        if (!TimeOf(warp).IsPlaced)
        {
            TimeOf(warp).IsPlaced = true;
            Place(warp);
        }

        endOfTurn = timeline.Now;
        accessesBeforeTurn = launch.Order.Now;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void EndTurn(in Turn turn)
    {
        for (var rest = hasPostponedReads ? turn.Lanes : 0; rest != 0; rest &= rest - 1)
        {
            var thread = turn.Warp.FirstOf(rest);
            endOfTurn = Math.Max(endOfTurn, thread.IsAtDeadline ? thread.Port.ReadsBackAt : thread.Port.Time);
        }

        var accesses = (launch.Order.Now - accessesBeforeTurn) / (uint)BitOperations.PopCount(turn.Lanes);
        endOfTurn += 1 + (IssueCycles * accesses);
        End = Math.Max(End, endOfTurn);
        var stalls = ++turns < TurnsWithStalls && !hardware.IsMeasured && hardware.Pick(OddsOfStall) == 0;
        TimeOf(turn.Warp).ReadyAt = endOfTurn + (stalls ? hardware.Pick(latency << hardware.Pick(4)) : 0);
        if (turns % TurnsBetweenRousings == 0)
        {
            launch.Waiting.WakeAll();
        }
    }

    public void PassBarrier(SimulatedBlock block)
    {
        var last = 0L;
        foreach (var warp in block.Warps)
        {
            last = Math.Max(last, TimeOf(warp).ReadyAt);
        }

        foreach (var warp in block.Warps)
        {
            TimeOf(warp).ReadyAt = last;
        }
    }

    /// <summary>
    /// A sleeper wakes when a write is issued, but an older one may still land after that. So before a deadlock is declared,
    /// all that is under way ends, and every sleeper looks again.
    /// </summary>
    /// <returns>Whether there was a reason to.</returns>
    public bool TryRouse()
    {
        if (!HasWrites)
        {
            return false;
        }

        HasWrites = false;
        timeline.RunOut();
        timeline.AdvanceTo(timeline.Now + hardware.PollLifetime + 1);
        launch.Waiting.WakeAll();
        return true;
    }

    /// <summary>Before a call of the memory system.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Port Enter(SimulatedThread thread)
    {
        var port = thread.Port;
        port.WaitUntil(timeline.Now);
        return port;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave(Port port)
    {
        endOfTurn = Math.Max(endOfTurn, port.Time);
        port.LastStamp = timeline.Stamp();
    }

    public void AwaitRead(Port port, long performedAt)
    {
        hasPostponedReads = true;
        port.ReadsBackAt = Math.Max(port.ReadsBackAt, performedAt + latency);
    }

    public (long OfPort, long OfTurn) Mark(Port port) => (port.Time, endOfTurn);

    public void Restore(Port port, (long OfPort, long OfTurn) mark)
    {
        port.Time = mark.OfPort;
        endOfTurn = mark.OfTurn;
    }

    private ref WarpTime TimeOf(SimulatedWarp warp) => ref CollectionsMarshal.AsSpan(warps)[warp.Slot];

    // Blocks go round the multiprocessors, and a cluster stays with its first.
    private void Place(SimulatedWarp warp)
    {
        var block = warp.Block;
        var leader = block.Cluster?.Blocks[0] ?? block;
        var gpus = gpusOfBlocks(block.Grid.Index);
        var gpu = gpus.IsEmpty ? block.Grid.Device : gpus[(block.Index - block.Grid.FirstBlock) % gpus.Length];
        foreach (var thread in warp.Threads)
        {
            var port = thread.Port;
            port.Thread = thread.Id;
            port.Group = leader.Index;
            port.Multiprocessor =
                ((leader.Seat / block.Grid.ClusterSize) + (leader.Seat % block.Grid.ClusterSize))
                % hardware.Parameters.Multiprocessors;
            port.Gpu =
                (gpu == Devices.LaunchOrder.Host ? hardware.Parameters.Gpus - 1 : gpu) % hardware.Parameters.Gpus;
            port.Time = port.ReadsBackAt = 0;
            port.LastStamp = timeline.Stamp();
        }
    }

    private struct WarpTime
    {
        public long ReadyAt;
        public bool IsPlaced;
    }
}
