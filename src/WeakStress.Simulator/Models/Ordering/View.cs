using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>What happens before some point. OpenCL's fences may order one space alone; otherwise the two clocks are one object.</summary>
internal readonly record struct View(Clock? Global, Clock? Shared)
{
    public bool IsEmpty => Global is null && Shared is null;

    public Clock? Of(Space space) => space == Space.Global ? Global : Shared;

    public bool Is(View other) => ReferenceEquals(Global, other.Global) && ReferenceEquals(Shared, other.Shared);

    public bool Covers(View other) => Clock.Covers(Global, other.Global) && Clock.Covers(Shared, other.Shared);

    public View Only(Spaces spaces) =>
        new((spaces & Spaces.Global) != 0 ? Global : null, (spaces & Spaces.Shared) != 0 ? Shared : null);

    public View Join(View other)
    {
        var global = Clock.Join(Global, other.Global);
        return new View(
            global,
            Global == Shared && other.Global == other.Shared ? global : Clock.Join(Shared, other.Shared)
        );
    }

    public View Map(Func<Clock?, Clock?> change)
    {
        var global = change(Global);
        return new View(global, Global == Shared ? global : change(Shared));
    }

    public View WithLanes(ThreadIds ids, int thread, uint lanes, uint time)
    {
        var global = Clock.WithLanes(Global, ids.Bits, thread, lanes, time);
        return new View(global, Global == Shared ? global : Clock.WithLanes(Shared, ids.Bits, thread, lanes, time));
    }

    /// <param name="groupBits">The low bits in which the ids of the group's threads differ.</param>
    public View WithGroup(ThreadIds ids, int thread, int groupBits, uint globalTime, uint sharedTime)
    {
        var global = Clock.WithGroup(Global, ids.Bits, thread, groupBits, globalTime);
        var areAlike = Global == Shared && globalTime == sharedTime;
        return new View(global, areAlike ? global : Clock.WithGroup(Shared, ids.Bits, thread, groupBits, sharedTime));
    }
}
