namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// What a thread knew just after its first acquire since some strong read. The read may be given another write
/// afterwards only if that would have made the thread acquire no more.
/// </summary>
/// <param name="widest">The record of the first acquire whose scope holds every thread; null where this is it.</param>
internal sealed class AcquireRecord(Agent? thread, AcquireRecord? widest)
{
    /// <summary>For kernels that never acquire.</summary>
    public static AcquireRecord Never { get; } = new(null, null);

    /// <summary>Null until the thread acquires.</summary>
    public View? Known { get; set; }

    /// <summary>Null once its place has gone to a thread of another block.</summary>
    public Agent? Thread => thread?.Id == ThreadId ? thread : null;

    public AcquireRecord Widest => widest ?? this;

    private int? ThreadId { get; } = thread?.Id;
}
