using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>Looks for an interleaving of a graph's threads in which every read sees the value that it saw: no weak memory at all.</summary>
/// <param name="final">What memory must hold at the end, if that matters.</param>
internal sealed class Interleaving(ExecutionGraph graph, FinalMemory? final)
{
    private const int MostStates = 20_000;
    private const int MostDepth = 1_000;

    private readonly HashSet<UInt128> seen = [];
    private readonly int[] done = new int[graph.Threads.Length];
    private readonly Dictionary<Location, ulong> values = [];
    private readonly List<(Event Event, ulong Overwritten)> steps = [];
    private bool isCut;

    /// <summary>The events in that order, once one is found.</summary>
    public IEnumerable<Event> Order => steps.Select(step => step.Event);

    /// <returns>Null where there were too many to try.</returns>
    public bool? Exists()
    {
        var exists = Extend(0);
        return !exists && isCut ? null : exists;
    }

    private bool Extend(int depth)
    {
        var start = steps.Count;
        TakeHarmlessSteps();
        if (steps.Count == graph.Events.Count(IsWhole))
        {
            if (final is null || values.All(held => held.Value == final.LastWrite(held.Key).Written))
            {
                return true;
            }
        }

        isCut |= seen.Count >= MostStates || depth >= MostDepth;
        for (var thread = 0; thread < done.Length && !isCut && (thread > 0 || seen.Add(Hash())); thread++)
        {
            if (NextOf(thread) is { } next)
            {
                Take(next);
                if (Extend(depth + 1))
                {
                    return true;
                }

                UndoTo(steps.Count - 1);
            }
        }

        UndoTo(start);
        return false;
    }

    // A read that still waits for its write is no step.
    private static bool IsWhole(Event each) => !each.Instruction.Reads || each.Source is not null;

    private void TakeHarmlessSteps()
    {
        for (var before = (int?)null; before != steps.Count; )
        {
            before = steps.Count;
            for (var thread = 0; thread < done.Length; thread++)
            {
                while (NextOf(thread) is { } next && !(next.Writes && next.Location!.IsContended))
                {
                    Take(next);
                }
            }
        }
    }

    private Event? NextOf(int thread) =>
        done[thread] < graph.Threads[thread].Count && graph.Threads[thread][done[thread]] is var next && IsEnabled(next)
            ? next
            : null;

    private bool IsEnabled(Event next)
    {
        if (next.Location is not { } location)
        {
            return next.Meeting?.Arrivals.All(arrival => IsDone(arrival.Event)) != false;
        }

        if (!IsWhole(next) || (next.Source is { } source && ValueOf(location) != source.Written))
        {
            return false;
        }

        return location.IsContended
            || location.Accesses.TrueForAll(other =>
                IsDone(other) || !(other.Writes || next.Writes) || !graph.HappensBefore(other, next, location.Plane)
            );
    }

    private bool IsDone(Event each) => each.Index < done[each.Thread];

    private ulong ValueOf(Location location) => values.GetValueOrDefault(location, location.Writes[0].Written);

    private void Take(Event next)
    {
        steps.Add((next, next.Writes ? ValueOf(next.Location!) : 0));
        done[next.Thread]++;
        if (next.Writes)
        {
            values[next.Location!] = next.Written;
        }
    }

    private void UndoTo(int count)
    {
        while (steps.Count > count)
        {
            var (last, overwritten) = steps[^1];
            steps.RemoveAt(steps.Count - 1);
            done[last.Thread]--;
            if (last.Writes)
            {
                values[last.Location!] = overwritten;
            }
        }
    }

    private UInt128 Hash()
    {
        var hash = UInt128.Zero;
        for (var thread = 0; thread < done.Length; thread++)
        {
            hash += Bits.Hash(~(ulong)thread, (ulong)done[thread]);
        }

        return values.Aggregate(hash, (sum, held) => sum + Bits.Hash((ulong)held.Key.Address, held.Value));
    }
}
