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

    /// <summary>Uses of mbarriers that are not initialised. Each is made once its mbarrier is, and so shows as a race with that.</summary>
    private readonly List<AsyncCall> early = [];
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
            return false;
        }

        if (!TryPerform(call))
        {
            early.Add(call);
            return true;
        }

        if (call.Op == PrimitiveOp.MbarrierInit)
        {
            early.RemoveAll(TryAgain);
        }

        return call.Op.IsMbarrierTest() && thread.Result == 0 && Mbarriers.TrySuspend(call);
    }

    /// <summary>For a thread that waits at a primitive of these.</summary>
    public string Awaited(SimulatedThread thread)
    {
        if (early.Exists(call => call.Thread == thread))
        {
            return "the initialisation of its mbarrier";
        }

        return Mbarriers.AwaitedBy(thread) is { } place
            ? $"an mbarrier: {Mbarriers.Lacking(place)}"
            : barriers.Awaited(thread);
    }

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

    private bool TryPerform(AsyncCall call)
    {
        try
        {
            if (call.Op is >= PrimitiveOp.MbarrierInit and <= PrimitiveOp.MbarrierPendingCount)
            {
                Mbarriers.Perform(call);
            }
            else
            {
                copies.Perform(call);
            }

            return true;
        }
        catch (NoMbarrierException)
        {
            return false;
        }
    }

    private bool TryAgain(AsyncCall call)
    {
        var isDone = TryPerform(call);
        if (isDone)
        {
            launch.Primitives.Resume(call.Thread);
        }

        return isDone;
    }

    private long NewMeeting() => ++meetings;
}
