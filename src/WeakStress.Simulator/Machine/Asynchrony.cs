using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Machine;

/// <summary>Named barriers, mbarriers and asynchronous operations. Only a launch whose code has some has one of these.</summary>
internal sealed unsafe class Asynchrony
{
    private readonly LaunchRun launch;
    private readonly NamedBarriers barriers;
    private readonly AsyncCopies copies;
    private readonly Warpgroups warpgroups;
    private long meetings;

    public Asynchrony(LaunchRun launch)
    {
        this.launch = launch;
        Agents = new AsyncAgents(launch);
        Mbarriers = new Mbarriers(launch, Agents, NewMeeting);
        barriers = new NamedBarriers(launch, NewMeeting);
        warpgroups = new Warpgroups(launch, Agents, Mbarriers);
        copies = new AsyncCopies(launch, Agents, Mbarriers);
    }

    public AsyncAgents Agents { get; }

    public Mbarriers Mbarriers { get; }

    /// <returns>Whether the thread must wait.</returns>
    public bool Perform(SimulatedThread thread, Primitive primitive, int statement)
    {
        var call = new AsyncCall(thread, primitive, launch.Kernel.PointsOf(statement));
        if (call.Op.IsNamedBarrier())
        {
            return barriers.Arrive(call);
        }

        if (call.Op.IsOfWarpgroup())
        {
            return warpgroups.Perform(call);
        }

        if (call.Op == PrimitiveOp.ProxyFence)
        {
            Agents.Order.ProxyFence(thread, call.Form.Spaces);
        }
        else if (call.Op is >= PrimitiveOp.MbarrierInit and <= PrimitiveOp.MbarrierPendingCount)
        {
            Mbarriers.Perform(call);
        }
        else
        {
            copies.Perform(call);
        }

        return false;
    }

    /// <summary>For a thread that waits at a named barrier.</summary>
    public string Awaited(SimulatedThread thread) => barriers.Awaited(thread);

    /// <summary>For a thread that spins on this access. Null unless it tests an mbarrier.</summary>
    public string? Lacking(SimulatedThread thread, AccessPoint point, long address) =>
        point.Owner?.Op.IsMbarrierTest() == true
            ? Mbarriers.Lacking(new SharedPlace(thread.Block, (int)address))
            : null;

    public void EndTurn(SimulatedWarp warp)
    {
        if (warp.Returned != 0)
        {
            barriers.Discount(warp);
        }

        Agents.EndTurn();
        if (warp.Block.Live == 0)
        {
            copies.EndBlock(warp.Block);
            warpgroups.EndBlock(warp.Block);
            Agents.EndBlock(warp.Block);
            barriers.EndBlock(warp.Block);

            // The others of a cluster may still arrive at a block's mbarriers, which is then told as that.
            var together = warp.Block.Cluster?.Blocks ?? [warp.Block];
            if (Array.TrueForAll(together, block => block.Live == 0))
            {
                Array.ForEach(together, Mbarriers.EndBlock);
            }
        }
    }

    private long NewMeeting() => ++meetings;
}
