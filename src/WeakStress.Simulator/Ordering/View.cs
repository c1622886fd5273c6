using WeakStress.Ir;

namespace WeakStress.Simulator.Ordering;

/// <summary>What happens before some point. OpenCL's fences may order one space alone; otherwise the two clocks are one object.</summary>
internal readonly record struct View(Clock? Global, Clock? Shared)
{
    public Clock? Of(Space space) => space == Space.Global ? Global : Shared;

    public bool Is(View other) => ReferenceEquals(Global, other.Global) && ReferenceEquals(Shared, other.Shared);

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

    public View WithLanes(ThreadIds ids, int thread, uint lanes, uint time)
    {
        var global = Clock.WithLanes(Global, ids.Bits, thread, lanes, time);
        return new View(global, Global == Shared ? global : Clock.WithLanes(Shared, ids.Bits, thread, lanes, time));
    }

    public View WithBlock(ThreadIds ids, int thread, uint globalTime, uint sharedTime)
    {
        var global = Clock.WithGroup(Global, ids.Bits, thread, ids.BlockBits, globalTime);
        return new View(
            global,
            Global == Shared && globalTime == sharedTime
                ? global
                : Clock.WithGroup(Shared, ids.Bits, thread, ids.BlockBits, sharedTime)
        );
    }
}
