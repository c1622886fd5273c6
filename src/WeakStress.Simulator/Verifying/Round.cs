using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>The events by which a thread came back to a state that it had been in, and what leaving them out would rest on.</summary>
internal sealed class Round
{
    /// <param name="first">Its place in the thread's events.</param>
    public Round(List<Event> thread, int first, int end)
    {
        Events = thread[first..end];

        // A named barrier counts each arrival.
        IsRemovable = !Meetings.Any(meeting => meeting.IsOneSided);
        foreach (var writes in Events.Where(Changes).GroupBy(write => write.Location))
        {
            IsRemovable &= TryUndo([.. writes], first);
        }
    }

    public List<Event> Events { get; }

    /// <summary>Memory is as it was before, so an execution without the round does all that one with it does.</summary>
    public bool IsRemovable { get; }

    /// <summary>That holds only while no other thread reads these.</summary>
    public List<Event> Undone { get; } = [];

    /// <summary>And while no other thread writes between each of these pairs, which store one value.</summary>
    public List<(Event Earlier, Event Again)> Restored { get; } = [];

    public IEnumerable<Meeting> Meetings =>
        Events.Where(each => !each.Instruction.WaitsNext).Select(each => each.Meeting).OfType<Meeting>();

    /// <summary>It only reads, or writes back what it has just read.</summary>
    public bool IsIdle => IsRemovable && Undone.Count == 0 && Restored.Count == 0 && !Meetings.Any();

    /// <summary>
    /// Past its first atomic read it touches other words, which the round that leaves the loop may not. So one such round
    /// must stay, for its races.
    /// </summary>
    /// <param name="last">A read that is about to be added to it.</param>
    public bool MayHideRace(Event? last = null)
    {
        List<Event> accesses = [.. Events.Append(last).OfType<Event>().Where(each => each.Location is not null)];
        var sure = accesses.FindIndex(each => each.Instruction is { IsAtomic: true, Reads: true }) + 1;
        return sure > 0
            && accesses.Skip(sure).Any(later => accesses.FindIndex(each => each.Location == later.Location) >= sure);
    }

    private static bool Changes(Event each)
    {
        var isSettled =
            each.Source is not null && (each.Writes || each.Instruction.Update == Ir.AtomicOp.CompareExchange);
        return each.Instruction.MayWrite && !(isSettled && (!each.Writes || each.Written == each.Seen));
    }

    private bool TryUndo(List<Event> writes, int first)
    {
        if (!writes.TrueForAll(write => write.Writes))
        {
            return false;
        }

        var last = writes[^1];
        var isOneChain =
            writes[0].Source is not null && writes.Zip(writes.Skip(1)).All(pair => pair.Second.Source == pair.First);
        if (!isOneChain || last.Written != writes[0].Seen)
        {
            var earlier = last.Location!.Writes.FindLast(write =>
                !write.IsInitial && write.Thread == last.Thread && write.Index < first
            );
            if (earlier?.Written != last.Written)
            {
                return false;
            }

            Restored.Add((earlier, last));
        }

        Undone.AddRange(writes.Where(write => write.Written != last.Written));
        return true;
    }
}
