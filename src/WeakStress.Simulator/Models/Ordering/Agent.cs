namespace WeakStress.Simulator.Models.Ordering;

/// <summary>Whatever makes accesses in a program order of its own, as the memory model sees it.</summary>
internal class Agent(BlockOrder blockOrder, WarpOrder warpOrder)
{
    public readonly BlockOrder BlockOrder = blockOrder;
    public readonly WarpOrder WarpOrder = warpOrder;

    /// <summary>As <see cref="ThreadIds"/> numbers it.</summary>
    public int Id;

    public Knowledge Knowledge;

    /// <summary>For one that uses the async proxy: what it would know if no proxy fence were needed.</summary>
    public View? AcrossProxies;
}

/// <summary>What barriers have ordered for a whole block. Kept here, a barrier makes no clock.</summary>
internal sealed class BlockOrder
{
    public int Index;

    /// <summary>The times of the last barriers that ordered each space.</summary>
    public uint GlobalBarrier;
    public uint SharedBarrier;

    /// <summary>Some member has learnt what the others have not, so the next barrier has views to merge.</summary>
    public bool ViewsDiffer;

    /// <summary>What the launches that ended before its own began have done, where they overlap with others.</summary>
    public View BeforeLaunch;

    public void Start(int index, View beforeLaunch = default)
    {
        BeforeLaunch = beforeLaunch;
        Index = index;
        GlobalBarrier = 0;
        SharedBarrier = 0;
        ViewsDiffer = false;
    }
}

/// <summary>The same for a warp.</summary>
internal sealed class WarpOrder
{
    /// <summary>The time of the last warp barrier in which every lane took part.</summary>
    public uint Barrier;
}
