using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>
/// The events of one execution so far, with program order and reads-from. The orders of writes and of seq_cst fences are
/// left open: it is enough that some exist, so they multiply nothing. Its relations bear the names of ptx.cat.
/// </summary>
internal sealed class ExecutionGraph
{
    private readonly Dictionary<long, Location> words = [];
    private readonly Event?[] releaseFences;

    public ExecutionGraph(Topology topology, MemoryImage memory)
    {
        Topology = topology;
        Memory = memory;
        Threads = new List<Event>[topology.Threads];
        for (var thread = 0; thread < Threads.Length; thread++)
        {
            Threads[thread] = [];
        }

        releaseFences = new Event?[topology.Threads];
        Clocks = new Clocks(this);
    }

    public Topology Topology { get; }

    public MemoryImage Memory { get; }

    public Clocks Clocks { get; }

    public List<Event>[] Threads { get; }

    public List<Event> Events { get; } = [];

    public List<Location> Locations { get; } = [];

    public List<Event> SeqCstFences { get; } = [];

    /// <summary>Some read has been overtaken, so events no longer come in an order that happens-before respects.</summary>
    public bool HasGaps { get; set; }

    public Event Add(int thread, Instruction instruction, Meeting? meeting = null)
    {
        var added = new Event(instruction, thread, Threads[thread].Count, Events.Count)
        {
            ReleaseFence = releaseFences[thread],
            Meeting = meeting,
            Past = (Threads[thread] is [.., var last] ? last.Past : default) | (meeting?.Past ?? default),
        };
        Threads[thread].Add(added);
        Events.Add(added);
        if (instruction is { Operation: Operation.Fence, Releases: true })
        {
            releaseFences[thread] = added;
        }

        if (instruction.Statement is Fence { Order: Order.SeqCst })
        {
            SeqCstFences.Add(added);
        }

        Clocks.Set(added);
        return added;
    }

    /// <summary>The first of the locations in a word, if it has any.</summary>
    public Location? LocationsIn(long word) => words.GetValueOrDefault(word);

    public Location LocationAt(long address, int bytes)
    {
        ref var first = ref CollectionsMarshal.GetValueRefOrAddDefault(words, Bits.WordOf(address), out _);
        for (var known = first; known is not null; known = known.Neighbour)
        {
            if (known.Address == address && known.Bytes == bytes)
            {
                return known;
            }
        }

        var initial = Bits.Extract(Memory.Word(Bits.WordOf(address)), address, bytes);
        var location = new Location(address, bytes, Topology.PlaneOf(address), initial) { Neighbour = first };
        for (var other = first; other is not null; other = other.Neighbour)
        {
            if (other.Address < address + bytes && address < other.Address + other.Bytes)
            {
                other.Overlaps = [.. other.Overlaps, location];
                location.Overlaps = [.. location.Overlaps, other];
            }
        }

        first = location;
        Locations.Add(location);
        return location;
    }

    public void Read(Event read, Event source)
    {
        if (!read.Writes)
        {
            read.Location!.Accesses.Add(read);
        }

        read.Source = source;
        read.NextReader = source.FirstReader;
        source.FirstReader = read;
        Clocks.Update(read);
    }

    public void Write(Event write, ulong value)
    {
        var location = write.Location!;
        if (write.Source is null)
        {
            location.Accesses.Add(write);
        }

        location.IsLinear &=
            (write.Source is not null || !write.Instruction.Reads) && Precedes(location.Writes[^1], write);
        location.HasReleases |= write.Instruction.Releases;
        write.WriteNumber = location.Writes.Count;
        write.Written = value;
        location.Writes.Add(write);
        if (write.Instruction.Releases && HasSuccessors(write))
        {
            Clocks.SetAll();
        }
    }

    /// <summary>Whether the model would allow the graph with the read added.</summary>
    /// <param name="writes">Its write is added too.</param>
    public bool Allows(Event read, Event source, bool writes, Action tick)
    {
        var location = read.Location!;
        var wasLinear = location.IsLinear;
        var addsWrite = writes && !read.Writes;
        Read(read, source);
        if (addsWrite)
        {
            Write(read, 0);
        }

        var isAllowed = new Consistency(this, tick) { Suspect = location }.Holds();
        if (addsWrite)
        {
            location.Writes.RemoveAt(location.Writes.Count - 1);
            location.IsLinear = wasLinear;
            read.WriteNumber = null;
        }

        if (!read.Writes)
        {
            location.Accesses.RemoveAt(location.Accesses.Count - 1);
        }

        source.FirstReader = read.NextReader;
        read.Source = null;
        Clocks.Update(read);
        return isAllowed;
    }

    /// <summary>Something was added after it before it was whole, which happens only while there are gaps.</summary>
    public bool HasSuccessors(Event access) => access != Threads[access.Thread][^1] || access.FirstReader is not null;

    /// <summary>Base causality order, without the order of seq_cst fences.</summary>
    public bool HappensBefore(Event earlier, Event later, int plane) =>
        earlier.Thread == later.Thread
            ? earlier.Index < later.Index
            : earlier.Index < later.Clock[(plane * Threads.Length) + earlier.Thread];

    /// <summary>Of two accesses, as far as their threads, orders and scopes go.</summary>
    public bool AreInScope(Event one, Event other) =>
        one.Instruction.IsAtomic && other.Instruction.IsAtomic && Reach(one, other);

    /// <summary>Whether the scope of each holds the other's thread.</summary>
    public bool Reach(Event one, Event other)
    {
        var distance = Topology.Distance(one.Thread, other.Thread);
        return one.Instruction.Scope >= distance && other.Instruction.Scope >= distance;
    }

    /// <summary>Of two accesses to one location.</summary>
    public bool AreMorallyStrong(Event one, Event other) =>
        !one.IsInitial && !other.IsInitial && (one.Thread == other.Thread || AreInScope(one, other));

    /// <summary>The write that a read observes directly, if it does.</summary>
    public Event? Observed(Event read) => read.Source is { } source && AreMorallyStrong(source, read) ? source : null;

    /// <summary>Causality order: the access, or a read that observes it, happens before the other.</summary>
    public bool Causes(Event access, Event later)
    {
        var plane = access.Location!.Plane;
        for (var next = access; next is not null; )
        {
            var write = next;
            if (write.IsInitial || HappensBefore(write, later, plane))
            {
                return true;
            }

            // A chain forks only where updates race, so this seldom calls itself.
            next = null;
            for (var reader = write.FirstReader; reader is not null; reader = reader.NextReader)
            {
                if (!AreMorallyStrong(write, reader))
                {
                    continue;
                }

                if (next is null && reader.FirstReader is not null)
                {
                    next = reader;
                }
                else if (Causes(reader, later))
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>Whether one write is before another in every coherence order, by what lies in the later one's past.</summary>
    public bool Precedes(Event write, Event later) =>
        write != later && !later.IsInitial && (ObservesThroughChain(later, write) || Causes(write, later));

    public bool ObservesThroughChain(Event read, Event write)
    {
        var source = Observed(read);
        while (source is not null && source != write)
        {
            source = Observed(source);
        }

        return source is not null;
    }

    /// <summary>Whether a later write is known to follow this one.</summary>
    public bool IsOverwritten(Event write)
    {
        var location = write.Location!;
        return location.IsLinear
            ? write != location.Writes[^1]
            : location.Writes.Exists(later => Precedes(write, later));
    }
}
