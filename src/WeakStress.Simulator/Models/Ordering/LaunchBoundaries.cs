using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>What the start and the end of a launch add to happens-before.</summary>
internal static class LaunchBoundaries
{
    /// <summary>The view, with all that a block which has ended did or knew.</summary>
    public static View WithAllOf(this HappensBefore order, View view, ReadOnlySpan<Agent> block)
    {
        foreach (var thread in block)
        {
            view = view.Join(thread.Knowledge.View);
        }

        // The end of a launch orders every proxy.
        view = view.WithGroup(order.Ids, block[0].Id, order.Ids.BlockBits, order.Now, order.Now);
        return order.Ids.Agents is null ? view : view.Map(Clock.WithProxyFence);
    }

    /// <summary>Whether an access to global memory was made by a launch that ended before the thread's own began.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool PrecedesLaunchOf(this HappensBefore order, Agent thread, int other, uint time) =>
        thread.BlockOrder.BeforeLaunch.Global is { } before && Clock.Knows(before, order.Ids.Bits, other, time);
}
