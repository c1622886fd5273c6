namespace WeakStress.Simulator.MemorySystems;

/// <summary>Something that happens at a later cycle, such as a write-back.</summary>
internal interface IDelayed
{
    void Happen();
}

/// <summary>The cycles of one launch.</summary>
internal sealed class Timeline
{
    private readonly PriorityQueue<IDelayed, long> delayed = new();
    private long stamps;

    public long Now { get; private set; }

    /// <summary>Tells apart what happens within one cycle: each is greater than all before, even those of earlier launches.</summary>
    public long Stamp() => ++stamps;

    public void Schedule(IDelayed action, long cycle) => delayed.Enqueue(action, cycle);

    public void AdvanceTo(long cycle)
    {
        cycle = Math.Max(cycle, Now);
        while (delayed.TryPeek(out var action, out var due) && due <= cycle)
        {
            delayed.Dequeue();
            Now = Math.Max(Now, due);
            action.Happen();
        }

        Now = cycle;
    }

    /// <summary>Lets all that is under way happen.</summary>
    public void RunOut()
    {
        while (delayed.TryPeek(out _, out var due))
        {
            AdvanceTo(due);
        }
    }

    public void Reset()
    {
        delayed.Clear();
        Now = 0;
    }
}
