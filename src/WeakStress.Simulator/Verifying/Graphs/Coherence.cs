using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>The axioms of PTX that concern one location, given happens-before. Its coherence order is partial.</summary>
internal sealed class Coherence
{
    private readonly ExecutionGraph graph;
    private readonly List<Event> accesses;
    private readonly bool mayRace;

    /// <summary>For each write, those that are morally strong with it.</summary>
    private readonly BitSet[] strong;

    /// <summary>For each access, the writes that it observes, directly or through a chain of atomics.</summary>
    private readonly BitSet[] observed;

    /// <summary>For each access, the writes that come before it in causality order.</summary>
    private readonly BitSet[] causes;

    public Coherence(ExecutionGraph graph, Location location, bool mayRace)
    {
        this.graph = graph;
        this.mayRace = mayRace;
        Location = location;
        accesses = location.Accesses;
        var writes = location.Writes;
        strong = new BitSet[writes.Count];
        for (var first = 1; first < writes.Count; first++)
        {
            for (var second = 1; second < first; second++)
            {
                if (graph.AreMorallyStrong(writes[first], writes[second]))
                {
                    strong[first] |= BitSet.Of(second);
                    strong[second] |= BitSet.Of(first);
                }
            }
        }

        causes = new BitSet[accesses.Count];
        observed = new BitSet[accesses.Count];
        for (var index = 0; index < accesses.Count; index++)
        {
            for (var write = graph.Observed(accesses[index]); write is not null; write = graph.Observed(write))
            {
                observed[index] |= BitSet.Of(write.WriteNumber!.Value);
            }
        }
    }

    public Location Location { get; }

    /// <summary>A write that no other may follow.</summary>
    public Event? Last { get; init; }

    /// <summary>The initial write comes first.</summary>
    public Relation Seed()
    {
        var successors = new BitSet[strong.Length];
        for (var write = 1; write < strong.Length; write++)
        {
            successors[0] |= BitSet.Of(write);
        }

        return new Relation(successors);
    }

    public (int First, int Second)? OpenPair(Relation order) => order.OpenPair(strong);

    /// <param name="happensBefore">Between two accesses, by their places.</param>
    /// <returns>False where a read happens before the write that it reads.</returns>
    public bool TrySetCausality(Func<int, int, bool> happensBefore)
    {
        Array.Clear(causes);
        for (var first = 0; first < accesses.Count; first++)
        {
            var known = KnownBy(first);
            for (var second = 0; second < accesses.Count; second++)
            {
                if (!happensBefore(first, second))
                {
                    continue;
                }

                if (accesses[first].Source == accesses[second])
                {
                    return false;
                }

                causes[second] |= known;
            }
        }

        return true;
    }

    /// <summary>Adds all that the axioms force.</summary>
    /// <returns>False where one of them fails.</returns>
    public bool TrySaturate(Relation order)
    {
        int before;
        do
        {
            before = order.Changes;
            for (var index = 0; index < accesses.Count; index++)
            {
                if (!TryCoherence(index, order) || !TryCausality(index, order) || !TryAtomicity(accesses[index], order))
                {
                    return false;
                }
            }

            if (Last?.WriteNumber is { } last && !(TryAllBefore(strong[last], last, order) && order[last].IsEmpty))
            {
                return false;
            }
        } while (order.Changes != before);

        return true;
    }

    /// <summary>Whether an axiom would fail if the first access happened before the second.</summary>
    public bool Forbids(int first, int second, Relation order)
    {
        var known = KnownBy(first);
        var later = accesses[second];
        return accesses[first].Source == later
            || (later.WriteNumber is { } own && known.Overlaps(order[own] | BitSet.Of(own)))
            || (later.Source?.WriteNumber is { } source && known.Overlaps(order[source]));
    }

    /// <summary>Whether the order can be completed. It is used up.</summary>
    public bool CanComplete(Relation order, Action tick)
    {
        while (TrySaturate(order))
        {
            tick();
            if (OpenPair(order) is not var (first, second))
            {
                return !mayRace || IsSequentiallyConsistent(order);
            }

            var tried = order.Copy();
            tried.TryAdd(first, second);
            if (CanComplete(tried, tick))
            {
                return true;
            }

            order.TryAdd(second, first);
        }

        return false;
    }

    private static bool TryAllBefore(BitSet earlier, int write, Relation order)
    {
        foreach (var each in earlier)
        {
            if (!order.TryAdd(each, write))
            {
                return false;
            }
        }

        return true;
    }

    private BitSet KnownBy(int access) =>
        accesses[access].WriteNumber is { } own ? observed[access] | BitSet.Of(own) : observed[access];

    private bool TryCoherence(int access, Relation order) =>
        accesses[access].WriteNumber is not { } own || TryAllBefore(causes[access] | observed[access], own, order);

    // A read sees no write that was overwritten by a write that causes it.
    private bool TryCausality(int access, Relation order) =>
        accesses[access].Source?.WriteNumber is not { } source
        || (!order[source].Overlaps(causes[access]) && TryAllBefore(causes[access] & strong[source], source, order));

    // No morally strong write comes between the two halves of an atomic.
    private bool TryAtomicity(Event update, Relation order)
    {
        if (update is not { WriteNumber: { } own, Source.WriteNumber: { } source })
        {
            return true;
        }

        foreach (var other in strong[own])
        {
            if (order.Has(source, other) && !order.TryAdd(own, other))
            {
                return false;
            }

            if (order.Has(other, own) && strong[source].Has(other) && !order.TryAdd(other, source))
            {
                return false;
            }
        }

        return true;
    }

    // Among morally strong accesses, the location is sequentially consistent. Without races the other axioms imply that.
    private bool IsSequentiallyConsistent(Relation order)
    {
        List<(Event Access, bool IsWrite)> left =
        [
            .. accesses.Where(access => access.Source is not null).Select(access => (access, false)),
            .. accesses.Where(access => access.Writes).Select(access => (access, true)),
        ];
        while (left.Count > 0)
        {
            var minimal = left.FindAll(half => !left.Exists(other => IsBefore(other, half)));
            if (minimal.Count == 0)
            {
                return false;
            }

            left.RemoveAll(minimal.Contains);
        }

        return true;

        bool IsBefore((Event Access, bool IsWrite) first, (Event Access, bool IsWrite) second)
        {
            if (first.Access == second.Access)
            {
                return !first.IsWrite && second.IsWrite;
            }

            if (!graph.AreMorallyStrong(first.Access, second.Access))
            {
                return false;
            }

            var from = first.IsWrite ? first.Access : first.Access.Source!;
            var communicates = second.IsWrite
                ? order.Has(from.WriteNumber!.Value, second.Access.WriteNumber!.Value)
                : first.IsWrite && second.Access.Source == first.Access;
            return communicates
                || (first.Access.Thread == second.Access.Thread && first.Access.Index < second.Access.Index);
        }
    }
}
