namespace WeakStress.Simulator.MemorySystems;

/// <summary>Where one thread meets the memory system.</summary>
internal sealed class Port
{
    public int Thread;

    /// <summary>Its block, or the first of its cluster. Those share a multiprocessor.</summary>
    public int Group;
    public int Multiprocessor;
    public int Gpu;

    /// <summary>The cycle at which the thread can go on.</summary>
    public long Time;

    /// <summary>The cycle by which its postponed reads have come back.</summary>
    public long ReadsBackAt;

    /// <summary>The <see cref="Timeline.Stamp"/> after its last access or fence.</summary>
    public long LastStamp;

    public void WaitUntil(long cycle) => Time = Math.Max(Time, cycle);
}
