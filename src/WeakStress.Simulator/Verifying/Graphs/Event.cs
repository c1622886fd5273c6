using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>One step of a thread that others can be ordered with. A read-modify-write is one event with two halves.</summary>
/// <param name="index">Its place in program order.</param>
/// <param name="stamp">Its place in the order in which events were added.</param>
internal sealed class Event(Instruction instruction, int thread, int index, int stamp)
{
    private static readonly Instruction Nothing = new(Operation.Start, new KernelStart());

    public Instruction Instruction { get; } = instruction;

    public int Thread { get; } = thread;

    public int Index { get; } = index;

    public int Stamp { get; } = stamp;

    public bool IsInitial => Instruction == Nothing;

    /// <summary>For each plane and other thread, how many of its events happen before this one, without any fence-SC order.</summary>
    public int[] Clock { get; set; } = [];

    /// <summary>Null for an access whose address is not known yet.</summary>
    public Location? Location { get; set; }

    /// <summary>The write that it reads, once that is chosen.</summary>
    public Event? Source { get; set; }

    public ulong Seen { get; set; }

    /// <summary>Its place among its location's writes, once it has written.</summary>
    public int? WriteNumber { get; set; }

    public bool Writes => WriteNumber is not null;

    public ulong Written { get; set; }

    /// <summary>The newest read of this write. The others follow by <see cref="NextReader"/>.</summary>
    public Event? FirstReader { get; set; }

    public Event? NextReader { get; set; }

    /// <summary>The thread's last fence before it that releases.</summary>
    public Event? ReleaseFence { get; init; }

    /// <summary>For the step by which a thread leaves one.</summary>
    public Meeting? Meeting { get; init; }

    /// <summary>What stands for this read in sets of dependencies. It may be empty.</summary>
    public BitSet Name { get; set; }

    /// <summary>The reads on which its address and the way to it depend.</summary>
    public BitSet Needs { get; set; }

    /// <summary>Those, and the reads on which the written value depends.</summary>
    public BitSet WriteNeeds { get; set; }

    /// <summary>The reads that lead to it by program order, reads-from and meetings, whether it depends on them or not.</summary>
    public BitSet Past { get; set; }

    /// <summary>A round of a loop wrote it, and undid it again.</summary>
    public bool IsUndone { get; set; }

    public static Event Initial(Location location, ulong value) =>
        new(Nothing, 0, 0, 0)
        {
            Location = location,
            WriteNumber = 0,
            Written = value,
        };
}

/// <summary>A barrier, a warp's vote or the end of a launch, as one execution has it.</summary>
/// <param name="Arrivals">The events that it follows, each with the spaces that it orders for them.</param>
/// <param name="Members">The threads that leave it.</param>
internal sealed record Meeting((Event Event, Spaces Spaces)[] Arrivals, int[] Members)
{
    /// <summary>It ends the release patterns of the fences before it, even where it orders nothing itself.</summary>
    public bool PassesFencesOn { get; init; }

    /// <summary>At a named barrier, some thread goes on without waiting for the others.</summary>
    public bool IsOneSided { get; init; }

    public BitSet Past { get; } = Arrivals.Aggregate(default(BitSet), (past, arrival) => past | arrival.Event.Past);

    /// <summary>What its members learn. Null until that is worked out.</summary>
    public int[]? Clock { get; set; }
}

/// <summary>The bytes that accesses of one size at one address share.</summary>
internal sealed class Location
{
    public Location(long address, int bytes, int plane, ulong initial)
    {
        Address = address;
        Bytes = bytes;
        Plane = plane;
        Writes = [Event.Initial(this, initial)];
    }

    public long Address { get; }

    public int Bytes { get; }

    public int Plane { get; }

    /// <summary>In the order in which they were added, after the initial one. Coherence order is not chosen.</summary>
    public List<Event> Writes { get; }

    /// <summary>Those that have read or written.</summary>
    public List<Event> Accesses { get; } = [];

    /// <summary>Plain stores whose values were not known when they were reached, since they depend on a read that was overtaken.</summary>
    public Event[] LateStores { get; set; } = [];

    /// <summary>Another in the same eight bytes.</summary>
    public Location? Neighbour { get; init; }

    /// <summary>Those of other sizes that share bytes with it.</summary>
    public Location[] Overlaps { get; set; } = [];

    /// <summary>Coherence order can only be the order of <see cref="Writes"/>.</summary>
    public bool IsLinear { get; set; } = true;

    /// <summary>Two accesses conflict, and neither is known to happen before the other.</summary>
    public bool IsContended { get; set; }

    /// <summary>Two such accesses are not morally strong either.</summary>
    public bool MayRace { get; set; }

    /// <summary>Two such accesses write, and one is an update. Its halves may then come apart in coherence order.</summary>
    public bool HasRacingUpdates { get; set; }

    public bool HasReleases { get; set; }
}
