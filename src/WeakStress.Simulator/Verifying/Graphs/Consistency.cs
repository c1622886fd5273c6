using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>
/// Decides whether the PTX model allows a graph: whether some order of its seq_cst fences and some coherence orders
/// meet every axiom. It adds what the axioms force, tries the order in which events came, and only then searches.
/// </summary>
/// <param name="tick">Called often, so that it may cancel.</param>
internal sealed class Consistency(ExecutionGraph graph, Action tick)
{
    private readonly Spaces[] planes = graph.Topology.Planes;
    private Coherence[] locations = [];
    private Event[] fences = [];

    /// <summary>For each fence, those that are morally strong with it.</summary>
    private BitSet[] strong = [];

    /// <summary>By location and access.</summary>
    private Fenced[][] fenced = [];

    /// <summary>Pairs of which the first may not happen before the second.</summary>
    private (Fenced First, Fenced Second)[] apart = [];

    /// <summary>A location whose last access has not been compared with the others.</summary>
    public Location? Suspect { get; init; }

    /// <summary>Two accesses that must race.</summary>
    public (Event One, Event Other)? Unordered { get; init; }

    /// <summary>Writes that must be final.</summary>
    public IReadOnlyDictionary<Location, Event>? Finals { get; init; }

    /// <exception cref="UnsupportedException">There are too many fences, or writes to one location.</exception>
    public bool Holds()
    {
        if (graph.Clocks.HasCycle)
        {
            return false;
        }

        locations = [.. graph.Locations.Where(Matters).Select(CoherenceOf)];
        var pairs = Unordered is var (one, other)
            ? [.. PairsOf(one, other), .. PairsOf(other, one)]
            : new List<(Event, Event)>();
        fences = FencesBetween([
            .. locations.SelectMany(each => each.Location.Accesses),
            .. pairs.Select(pair => pair.Item1),
        ]);
        strong = Array.ConvertAll(fences, fence =>
            FencesWhere(each => each != fence && (each.Thread == fence.Thread || graph.Reach(each, fence)))
        );
        fenced = Array.ConvertAll(locations, each => each.Location.Accesses.Select(FencedOf).ToArray());
        apart = [.. pairs.Select(pair => (FencedOf(pair.Item1), FencedOf(pair.Item2)))];
        return Seed() is { } orders && CanComplete(orders);
    }

    private static UnsupportedException TooMany(string what, Event last) =>
        new($"more than {BitSet.Capacity} {what} in one execution", last.Instruction.Site);

    // Where all conflicts are ordered already, any order of the fences will do.
    private bool Matters(Location location) =>
        location.Writes.Count > 1 && (location.IsContended || location == Suspect);

    private Coherence CoherenceOf(Location location) =>
        location.Writes.Count > BitSet.Capacity
            ? throw TooMany("contended writes to one word", location.Writes[^1])
            : new Coherence(graph, location, location.MayRace || (location == Suspect && IsMixed(location)))
            {
                Last = Finals?.GetValueOrDefault(location),
            };

    private bool IsMixed(Location location) =>
        location.Accesses.Exists(one => location.Accesses.Exists(other => !graph.AreMorallyStrong(one, other)));

    private IEnumerable<(Event, Event)> PairsOf(Event access, Event later)
    {
        yield return (access, later);
        for (var reader = access.FirstReader; reader is not null; reader = reader.NextReader)
        {
            foreach (var pair in graph.AreMorallyStrong(access, reader) ? PairsOf(reader, later) : [])
            {
                yield return pair;
            }
        }
    }

    // A fence with no such access before it can come first of all, and one with none after it last.
    private Event[] FencesBetween(Event[] accesses)
    {
        Event[] between =
        [
            .. graph.SeqCstFences.Where(fence =>
                Array.Exists(accesses, access => graph.HappensBefore(access, fence, access.Location!.Plane))
                && Array.Exists(accesses, access => graph.HappensBefore(fence, access, access.Location!.Plane))
            ),
        ];
        return between.Length > BitSet.Capacity ? throw TooMany("seq_cst fences", between[^1]) : between;
    }

    private BitSet FencesWhere(Func<Event, bool> holds)
    {
        var found = default(BitSet);
        for (var index = 0; index < fences.Length; index++)
        {
            found |= holds(fences[index]) ? BitSet.Of(index) : default;
        }

        return found;
    }

    private Fenced FencedOf(Event access)
    {
        var plane = access.Location!.Plane;
        return new Fenced(
            access,
            plane,
            FencesWhere(fence => Orders(fence, plane) && graph.HappensBefore(fence, access, plane)),
            FencesWhere(fence => Orders(fence, plane) && graph.HappensBefore(access, fence, plane))
        );
    }

    private bool Orders(Event fence, int plane) => (fence.Instruction.Spaces & planes[plane]) != 0;

    private Choice? Seed()
    {
        var all = new Relation(fences.Length);
        var byPlane = planes.Length == 1 ? [all] : Array.ConvertAll(planes, _ => new Relation(fences.Length));
        for (var plane = 0; plane < planes.Length; plane++)
        {
            for (var first = 0; first < fences.Length; first++)
            {
                foreach (var second in FencesWhere(fence => graph.HappensBefore(fences[first], fence, plane)))
                {
                    if (!all.TryAdd(first, second) || !byPlane[plane].TryAdd(first, second))
                    {
                        return null;
                    }
                }
            }
        }

        return new Choice(all, byPlane, Array.ConvertAll(locations, location => location.Seed()));
    }

    private bool TryOrderFences(Choice choice, int first, int second)
    {
        var isAdded = choice.Fences.TryAdd(first, second);
        for (var plane = 0; plane < planes.Length && isAdded; plane++)
        {
            isAdded =
                !Orders(fences[first], plane)
                || !Orders(fences[second], plane)
                || choice.ByPlane[plane].TryAdd(first, second);
        }

        return isAdded;
    }

    private static BitSet Following(Fenced access, Choice choice)
    {
        var following = default(BitSet);
        foreach (var fence in access.After)
        {
            following |= choice.ByPlane[access.Plane][fence];
        }

        return following;
    }

    // The axiom fence-sc, backwards: no fence after the first access may come before one that precedes the second.
    private bool TryKeepApart(Choice choice, BitSet after, BitSet before)
    {
        foreach (var late in after)
        {
            foreach (var early in before & strong[late])
            {
                if (!TryOrderFences(choice, early, late))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <returns>The location at which an axiom fails, or the number of locations for a failure elsewhere. Null if none does.</returns>
    private int? Saturate(Choice choice)
    {
        int before;
        do
        {
            tick();
            before = choice.Changes;
            for (var index = 0; index < locations.Length; index++)
            {
                if (!TrySaturate(choice, index))
                {
                    return index;
                }
            }

            foreach (var (first, second) in apart)
            {
                var isOrdered =
                    graph.HappensBefore(first.Access, second.Access, first.Plane)
                    || Following(first, choice).Overlaps(second.Before);
                if (isOrdered || !TryKeepApart(choice, first.After, second.Before))
                {
                    return locations.Length;
                }
            }
        } while (choice.Changes != before);

        return null;
    }

    private bool TrySaturate(Choice choice, int location)
    {
        var coherence = locations[location];
        var order = choice.Writes[location];
        var accesses = fenced[location];
        var following = Array.ConvertAll(accesses, access => Following(access, choice));
        var plane = coherence.Location.Plane;
        var isCausal = coherence.TrySetCausality(
            (first, second) =>
                graph.HappensBefore(accesses[first].Access, accesses[second].Access, plane)
                || following[first].Overlaps(accesses[second].Before)
        );
        if (!isCausal || !coherence.TrySaturate(order))
        {
            return false;
        }

        for (var first = 0; first < accesses.Length; first++)
        {
            var before = default(BitSet);
            for (var second = 0; second < accesses.Length && !accesses[first].After.IsEmpty; second++)
            {
                before |= coherence.Forbids(first, second, order) ? accesses[second].Before : default;
            }

            if (!TryKeepApart(choice, accesses[first].After, before))
            {
                return false;
            }
        }

        return true;
    }

    private bool CanComplete(Choice choice)
    {
        while (Saturate(choice) is null)
        {
            var openFences = choice.Fences.OpenPair(strong);
            if (FailureInOrderOfArrival(choice.Copy()) is not { } failed)
            {
                return true;
            }

            if (openFences is not var (firstFence, secondFence))
            {
                return false;
            }

            var tried = choice.Copy();
            if (failed < locations.Length && locations[failed].OpenPair(choice.Writes[failed]) is var (first, second))
            {
                tried.Writes[failed].TryAdd(first, second);
                choice.Writes[failed].TryAdd(second, first);
            }
            else
            {
                TryOrderFences(tried, firstFence, secondFence);
                TryOrderFences(choice, secondFence, firstFence);
            }

            if (CanComplete(tried))
            {
                return true;
            }
        }

        return false;
    }

    private int? FailureInOrderOfArrival(Choice choice)
    {
        var before = choice.Changes;
        for (var second = 0; second < fences.Length; second++)
        {
            for (var first = second - 1; first >= 0; first--)
            {
                if (strong[first].Has(second) && !TryOrderFences(choice, first, second))
                {
                    TryOrderFences(choice, second, first);
                }
            }
        }

        if (choice.Changes != before && Saturate(choice) is { } failed)
        {
            return failed;
        }

        for (var index = 0; index < locations.Length; index++)
        {
            if (!locations[index].CanComplete(choice.Writes[index], tick))
            {
                return index;
            }
        }

        return null;
    }

    /// <summary>An access, with the fences that happen before and after it.</summary>
    private readonly record struct Fenced(Event Access, int Plane, BitSet Before, BitSet After);

    /// <summary>The orders, as far as they are decided.</summary>
    /// <param name="ByPlane">Happens-before among the fences, for each kind of memory.</param>
    private sealed record Choice(Relation Fences, Relation[] ByPlane, Relation[] Writes)
    {
        public int Changes => Fences.Changes + ByPlane.Sum(order => order.Changes);

        public Choice Copy()
        {
            var all = Fences.Copy();
            return new Choice(
                all,
                Array.ConvertAll(ByPlane, order => order == Fences ? all : order.Copy()),
                Array.ConvertAll(Writes, order => order.Copy())
            );
        }
    }
}
