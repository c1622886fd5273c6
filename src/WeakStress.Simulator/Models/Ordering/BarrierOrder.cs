using System.Numerics;
using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>What the barriers of blocks, warps and clusters add to happens-before.</summary>
internal static class BarrierOrder
{
    /// <param name="members">All the block's threads. Those that have returned count as having arrived.</param>
    public static void Barrier(this HappensBefore order, ReadOnlySpan<Agent> members, Spaces spaces)
    {
        order.Now++;
        var block = members[0].BlockOrder;
        if (spaces.HasFlag(Spaces.Global))
        {
            block.GlobalBarrier = order.Now;
        }

        if (spaces.HasFlag(Spaces.Shared))
        {
            block.SharedBarrier = order.Now;
        }

        if (spaces != Spaces.All)
        {
            PassOnReleaseFences(order, members);
        }

        if (!block.ViewsDiffer)
        {
            return;
        }

        var common = default(View);
        foreach (var thread in members)
        {
            common = common.Join(thread.Knowledge.View.Only(spaces));
        }

        foreach (var thread in members)
        {
            thread.Knowledge.View = spaces == Spaces.All ? common : thread.Knowledge.View.Join(common);
        }

        block.ViewsDiffer = spaces != Spaces.All;
    }

    /// <param name="warp">All the warp's threads.</param>
    /// <param name="lanes">Those that take part.</param>
    public static void WarpBarrier(this HappensBefore order, ReadOnlySpan<Agent> warp, uint lanes)
    {
        order.Now++;
        var first = warp[0];
        var isWhole = BitOperations.PopCount(lanes) == warp.Length;
        if (isWhole)
        {
            first.WarpOrder.Barrier = order.Now;
            if (!first.BlockOrder.ViewsDiffer)
            {
                return;
            }
        }

        var common = KnownTo(warp, lanes);
        Tell(warp, lanes, isWhole ? common : common.WithLanes(order.Ids, first.Id, lanes, order.Now));
    }

    /// <summary>The same where the lanes reach into the second half of a wide warp.</summary>
    /// <param name="warp">The block's threads from the warp's first on.</param>
    public static void WideWarpBarrier(this HappensBefore order, ReadOnlySpan<Agent> warp, ulong lanes)
    {
        order.Now++;
        var common = KnownTo(warp, lanes);

        // The first half may have passed a barrier of its own, which is in no view yet.
        var first = warp[0];
        if ((uint)lanes != 0)
        {
            var earlier = first.WarpOrder.Barrier;
            common = earlier == 0 ? common : common.WithGroup(order.Ids, first.Id, Clock.LeafBits, earlier, earlier);
            common = common.WithLanes(order.Ids, first.Id, (uint)lanes, order.Now);
        }

        Tell(
            warp,
            lanes,
            common.WithLanes(order.Ids, first.Id + Kernel.WarpSize, (uint)(lanes >> Kernel.WarpSize), order.Now)
        );
    }

    /// <summary>Even a relaxed arrival at the cluster's barrier ends the release patterns of earlier fences.</summary>
    public static void ArriveInCluster(this HappensBefore order, Agent thread, ClusterPhase phase, bool releases)
    {
        order.Now++;
        phase.Fenced = Publication.Join(phase.Fenced, thread.Knowledge.Fenced);
        if (releases)
        {
            phase.Release(thread, order.Ids, order.Now);
        }
    }

    /// <summary>A wider fence after the wait may take more of what earlier fences released.</summary>
    public static void PassClusterBarrier(this HappensBefore order, Agent thread, ClusterPhase phase)
    {
        order.Now++;
        order.Learn(thread, phase.Released, phase.JoinedWith(thread.Knowledge.View));
        order.Acquire(thread, phase.Fenced, Scope.Cluster, Spaces.All);
        order.KeepForFences(thread, phase.Fenced);
    }

    private static View KnownTo(ReadOnlySpan<Agent> warp, ulong lanes)
    {
        var common = default(View);
        for (var rest = lanes; rest != 0; rest &= rest - 1)
        {
            common = common.Join(warp[BitOperations.TrailingZeroCount(rest)].Knowledge.View);
        }

        return common;
    }

    private static void Tell(ReadOnlySpan<Agent> warp, ulong lanes, View common)
    {
        for (var rest = lanes; rest != 0; rest &= rest - 1)
        {
            warp[BitOperations.TrailingZeroCount(rest)].Knowledge.View = common;
        }

        warp[0].BlockOrder.ViewsDiffer = true;
    }

    /// <summary>As in Vulkan's model: a release fence before a control barrier synchronizes with an acquire fence after it.</summary>
    private static void PassOnReleaseFences(HappensBefore order, ReadOnlySpan<Agent> members)
    {
        Publication? released = null;
        foreach (var thread in members)
        {
            released = Publication.Join(released, thread.Knowledge.Fenced);
        }

        foreach (var thread in members)
        {
            order.KeepForFences(thread, released);
        }
    }
}
