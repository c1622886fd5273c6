namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// What the arrivals at one phase of a cluster's barrier carry. Most threads share their view with many others, so each
/// view is joined once, and a barrier costs no more for each thread in a large cluster than in a small one.
/// </summary>
internal sealed class ClusterPhase
{
    private readonly HashSet<View> taken = [];
    private readonly HashSet<(int Thread, int GroupBits, uint Time)> barriers = [];
    private readonly Dictionary<View, View> joined = [];

    /// <summary>By the arrivals that release.</summary>
    public View Released { get; private set; }

    /// <summary>By the fences before any arrival.</summary>
    public Publication? Fenced { get; set; }

    public void Release(Agent thread, ThreadIds ids, uint now)
    {
        if (taken.Add(thread.Knowledge.View))
        {
            Released = Released.Join(thread.Knowledge.View);
        }

        var block = thread.BlockOrder;
        TakeBarrier(ids, thread.Id, ids.BlockBits, block.GlobalBarrier, block.SharedBarrier);
        TakeBarrier(ids, thread.Id, Clock.LeafBits, thread.WarpOrder.Barrier, thread.WarpOrder.Barrier);
        Released = Released.WithLanes(ids, thread.Id, ThreadIds.LaneBit(thread.Id), now);
    }

    /// <summary>Once the phase has completed.</summary>
    public View JoinedWith(View own) =>
        joined.TryGetValue(own, out var known) ? known : joined[own] = own.Join(Released);

    private void TakeBarrier(ThreadIds ids, int thread, int groupBits, uint globalTime, uint sharedTime)
    {
        var time = Math.Max(globalTime, sharedTime);
        if (time > 0 && barriers.Add((thread >> groupBits, groupBits, time)))
        {
            Released = Released.WithGroup(ids, thread, groupBits, globalTime, sharedTime);
        }
    }
}
