using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>What memory holds once every write of a graph has reached every thread.</summary>
/// <param name="chosen">The last write of each location that could have ended with another value.</param>
internal sealed class FinalMemory(ExecutionGraph graph, Dictionary<Location, Event> chosen)
{
    /// <summary>Each that the model allows.</summary>
    /// <param name="matters">Other locations take any of their last writes.</param>
    /// <param name="refused">Told of each choice that the model forbids.</param>
    public static IEnumerable<FinalMemory> All(
        ExecutionGraph graph,
        Func<Location, bool> matters,
        Action tick,
        Action refused
    )
    {
        List<List<Event>> open =
        [
            .. graph
                .Locations.Where(location => !location.IsLinear && matters(location))
                .Select(location => location.Writes.FindAll(write => !graph.IsOverwritten(write)))
                .Where(last => last.Exists(write => write.Written != last[0].Written)),
        ];
        return Choose(0, []);

        IEnumerable<FinalMemory> Choose(int index, Dictionary<Location, Event> chosen)
        {
            if (index == open.Count)
            {
                yield return new FinalMemory(graph, chosen);
                yield break;
            }

            foreach (var write in open[index])
            {
                var more = new Dictionary<Location, Event>(chosen) { [write.Location!] = write };
                if (!new Consistency(graph, tick) { Finals = more, Suspect = write.Location }.Holds())
                {
                    refused();
                    continue;
                }

                foreach (var memory in Choose(index + 1, more))
                {
                    yield return memory;
                }
            }
        }
    }

    public Event LastWrite(Location location)
    {
        if (location.IsLinear)
        {
            return location.Writes[^1];
        }

        return chosen.GetValueOrDefault(location) ?? location.Writes.FindLast(write => !graph.IsOverwritten(write))!;
    }

    public ulong Word(long word)
    {
        var value = graph.Memory.Word(word);
        for (var location = graph.LocationsIn(word); location is not null; location = location.Neighbour)
        {
            if (location.Overlaps.Length > 0)
            {
                return WordOfMixedSizes(word);
            }

            value = Bits.Insert(value, location.Address, location.Bytes, LastWrite(location).Written);
        }

        return value;
    }

    /// <summary>The words of global memory that were written.</summary>
    public Dictionary<long, ulong> Changes()
    {
        var changes = new Dictionary<long, ulong>();
        foreach (var location in graph.Locations)
        {
            if (location.Writes.Count > 1 && !Topology.IsShared(location.Address))
            {
                changes[Bits.WordOf(location.Address)] = Word(Bits.WordOf(location.Address));
            }
        }

        return changes;
    }

    // Writes of different sizes that do not race were added in the order in which they happen.
    private ulong WordOfMixedSizes(long word)
    {
        List<Event> last = [];
        for (var location = graph.LocationsIn(word); location is not null; location = location.Neighbour)
        {
            last.Add(LastWrite(location));
        }

        return last.Where(write => !write.IsInitial)
            .OrderBy(write => write.Stamp)
            .Aggregate(graph.Memory.Word(word), (value, write) =>
                Bits.Insert(value, write.Location!.Address, write.Location.Bytes, write.Written)
            );
    }
}
