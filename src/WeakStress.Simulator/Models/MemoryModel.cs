using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>Says how an access may depart from sequential consistency. It chooses nothing, and changes nothing.</summary>
internal abstract class MemoryModel
{
    /// <summary>Whether it allows any departure at all.</summary>
    public abstract bool IsWeak { get; }

    /// <summary>Adds each outcome but the sequentially consistent one, which is always allowed. The furthest from that comes last.</summary>
    /// <param name="furthest">The most writes to miss or pass.</param>
    public abstract void ListReorderings(
        in Request request,
        Footprint footprint,
        int furthest,
        List<Outcome> reorderings
    );

    /// <summary>Whether a thread's open load may take the newest write in place of what it read.</summary>
    public abstract bool AllowsLateRead(in Request load, OpenRead open, Footprint footprint);
}

/// <summary>Each read sees the newest write, and each write becomes the newest.</summary>
internal sealed class SequentialConsistency : MemoryModel
{
    public override bool IsWeak => false;

    public override void ListReorderings(
        in Request request,
        Footprint footprint,
        int furthest,
        List<Outcome> reorderings
    ) { }

    public override bool AllowsLateRead(in Request load, OpenRead open, Footprint footprint) => false;
}
