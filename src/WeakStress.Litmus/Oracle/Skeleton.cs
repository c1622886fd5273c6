using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>The events of one path through each thread: all of an execution but what is read, and the orders of writes and fences.</summary>
internal sealed record Skeleton
{
    private readonly int[] starts;

    /// <param name="observed">Locations whose final values are looked at.</param>
    public Skeleton(LitmusTest test, ThreadPath[] paths, IEnumerable<Location> observed)
    {
        (Test, Paths) = (test, paths);
        var events = paths
            .SelectMany(path => path.Events)
            .Select(access => access.Location)
            .OfType<Location>()
            .Concat(observed)
            .DistinctBy(location => location.Name)
            .Select(location => new MemoryEvent(EventKind.Write, -1, 0, new Semantics(Order.Plain))
            {
                Location = location,
                Address = location.Name,
                Value = new Known(location.Initial),
            })
            .ToList();
        starts = new int[paths.Length];
        for (var thread = 0; thread < paths.Length; thread++)
        {
            starts[thread] = events.Count;
            events.AddRange(paths[thread].Events);
        }

        Events =
            events.Count <= CheckLimits.Events
                ? [.. events]
                : throw CheckLimits.TooLarge("an execution", $"{CheckLimits.Events} events");
        Assumptions = [.. paths.SelectMany(path => path.Assumptions)];
        Meetings = BitMatrix.Relation(Events.Length);
    }

    public LitmusTest Test { get; }

    public ThreadPath[] Paths { get; }

    /// <summary>The initial writes, then each thread's events in program order.</summary>
    public MemoryEvent[] Events { get; }

    public Assumption[] Assumptions { get; init; }

    /// <summary>From an arrival at a barrier to each other thread's barrier that waits for it.</summary>
    public BitMatrix Meetings { get; init; }

    public int IndexOf(Loaded value) => starts[value.Thread] + value.Position;

    public int IndexOf(MemoryEvent inThread) => starts[inThread.Thread] + inThread.Position;

    public Placement PlacementOf(MemoryEvent inThread) => Test.Threads[inThread.Thread].Placement;

    public int[] Where(Func<MemoryEvent, bool> wanted) =>
        [.. Enumerable.Range(0, Events.Length).Where(index => wanted(Events[index]))];

    public int[] WritesTo(Location location) =>
        Where(write => write.Kind == EventKind.Write && ReferenceEquals(write.Location, location));
}
