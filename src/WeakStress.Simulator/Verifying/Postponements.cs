using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// The partial-order reduction. A read waits for a later write only once some execution has shown a write that it could
/// have waited for. Each rule may ask for more than is needed, which costs dead ends and loses nothing.
/// </summary>
internal sealed class Postponements(Execution execution, Func<Event, Reading?> readingOf)
{
    private readonly ExecutionGraph graph = execution.Graph;

    /// <summary>Reads whose choice may have ruled out something that does not depend on them.</summary>
    private readonly List<Reading> suspects = [];

    /// <summary>Reads that waited, and then took a write while another read was overtaken.</summary>
    private readonly List<Reading> amidGaps = [];

    /// <summary>Reads through which something new may be acquired.</summary>
    private readonly List<Event> informed = [];

    /// <summary>Reads that had only newer writes to choose from.</summary>
    private readonly List<Event> late = [];

    /// <summary>Before the read is made.</summary>
    public void NoteChoice(Reading reading, Event source, bool hasWaited)
    {
        if (hasWaited || reading.Offer!.IsFragile)
        {
            late.Add(reading.Read);
        }

        if (source.Location!.HasRacingUpdates || (hasWaited && CouldHaveWrittenFirst(reading.Read, source)))
        {
            Overtake(reading.Read);
        }

        if (reading.Offer!.IsFragile || reading.Read.Instruction.Commutes)
        {
            suspects.Add(reading);
        }

        if (graph.HasGaps && hasWaited)
        {
            amidGaps.Add(reading);
        }

        if (!reading.Offer.HasHarmlessOption && graph.Clocks.CarriesNews(reading.Read, source))
        {
            informed.Add(reading.Read);
        }
    }

    /// <summary>Each read that the write does not follow or depend on could have read it.</summary>
    public void NoteWrite(Event write)
    {
        if (!execution.Route.IsFresh)
        {
            return;
        }

        var location = write.Location!;
        if (!write.Instruction.Reads)
        {
            NoteAccess(write);
        }

        foreach (var read in location.Accesses)
        {
            if (read.Source is null || read == write)
            {
                continue;
            }

            var offer = readingOf(read)!.Offer!;
            var isHopeless =
                graph.HappensBefore(read, write, location.Plane)
                || write.WriteNeeds.Overlaps(read.Name)
                || offer.KnownValue == write.Written
                || (read.Writes && graph.AreMorallyStrong(read, write) && graph.Precedes(read, write));
            if (!isHopeless)
            {
                NoteCycle(read, write);
                offer.NoteAwaited(write.Thread);
                execution.Route.Postpone(offer);
            }
        }

        // Its operands came late, so it took its write without regard to other updates.
        for (var rival = graph.HasGaps ? write.Source?.FirstReader : null; rival is not null; rival = rival.NextReader)
        {
            if (rival.Writes && rival != write)
            {
                execution.Route.Postpone(readingOf(rival)!.Offer!);
            }
        }
    }

    /// <summary>An update finds that an earlier one has taken a write. It could have come first, and the other after it.</summary>
    public void NoteRival(Event update, Event rival)
    {
        var offer = readingOf(rival)!.Offer!;
        if (update.Needs.Overlaps(rival.Name))
        {
            return;
        }

        NoteCycle(rival, update);
        if (Commute(update, rival) && !graph.HasGaps)
        {
            offer.IsDeferred = true;
            CheckCommuting(update);
            return;
        }

        offer.NoteAwaited(update.Thread);

        execution.Route.Postpone(offer);
    }

    /// <summary>The other rules rest on atomicity, so here every read waits.</summary>
    public void NoteRacingUpdates(Location location)
    {
        location.HasRacingUpdates = true;
        location.Accesses.FindAll(access => access.Source is not null).ForEach(Overtake);
    }

    /// <summary>For a read that is about to choose, or a store.</summary>
    public void NoteAccess(Event access)
    {
        CheckCommuting(access);
        CheckAcquired(access);
        CheckObserved(access);
    }

    /// <summary>The model has forbidden something, for a reason that may lie in the choice of some read.</summary>
    /// <param name="needs">The reads on which it depends, which are not to blame.</param>
    /// <param name="isAllowed">Asks the model again. Null where it bears on no later write.</param>
    public void Widen(BitSet needs, Func<bool>? isAllowed = null)
    {
        foreach (var reading in suspects)
        {
            if (reading.Offer is { IsFragile: true } or { IsDeferred: true } && !needs.Overlaps(reading.Read.Name))
            {
                execution.Route.Postpone(reading.Offer);
            }
        }

        var open = informed.FindAll(read => !needs.Overlaps(read.Name));
        if (isAllowed is not null && open.Exists(IsUnsuspected) && graph.Clocks.Without(open, isAllowed))
        {
            open.ForEach(Overtake);
        }
    }

    /// <summary>
    /// An overtaken read may not read a write. A read on the way to that write may be to blame, if the pair would put it
    /// before its own source. It could have waited for a write that comes about only once the pair is allowed.
    /// </summary>
    public void NoteForbidden(Event overtaken, Event write)
    {
        var needs = write.WriteNeeds | overtaken.Needs;
        foreach (var reading in graph.HasSuccessors(overtaken) ? amidGaps : [])
        {
            var read = reading.Read;
            var plane = read.Location!.Plane;
            var closesCycle = graph.HappensBefore(read, write, plane) && read.Source!.Stamp >= overtaken.Stamp;
            if (closesCycle && !needs.Overlaps(read.Name))
            {
                execution.Route.Postpone(reading.Offer!);
            }
        }
    }

    // An exchange writes without its read, so the updates that it waited for could have read from it. That tells nothing
    // to an exchange whose result is dropped, nor to another thread that spins on the same one.
    private bool CouldHaveWrittenFirst(Event exchange, Event source)
    {
        var own = exchange.Instruction;
        for (
            var update = source;
            own.Update == AtomicOp.Exchange && update is { Instruction.Reads: true };
            update = graph.Observed(update)
        )
        {
            var theirs = update.Instruction;
            var isDeaf =
                theirs is { Update: AtomicOp.Exchange, IsDropped: true }
                || (
                    theirs == own
                    && own is { Polls: true, IsWaitedOn: true }
                    && readingOf(exchange)!.Offer!.Idle.Length > 0
                );
            if (!isDeaf && !graph.Causes(update, exchange))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsUnsuspected(Event read) =>
        !(readingOf(read)!.Offer!.IsPostponed && execution.Pass.HasSeenOvertaking);

    private void Overtake(Event read)
    {
        execution.Pass.HasSeenOvertaking = true;
        if (execution.Pass.Reach.Overtakes)
        {
            execution.Route.Postpone(readingOf(read)!.Offer!);
        }
    }

    // The read could see the later write only if something after it went first.
    private void NoteCycle(Event read, Event later)
    {
        if (read.Name.IsEmpty || later.Past.Overlaps(read.Name))
        {
            execution.Pass.HasSeenOvertaking = true;
        }
    }

    // An access that does not depend on a read may still be ordered by what was acquired through it. Had it overtaken
    // that read it could have done more, and no execution in which the read comes first shows what.
    private void CheckAcquired(Event access)
    {
        var location = access.Location!;
        if (informed.Count == 0 || (location.Writes.Count == 1 && !access.Instruction.MayWrite))
        {
            return;
        }

        var needs = access.Writes ? access.WriteNeeds : access.Needs;
        var open = informed.FindAll(read => !needs.Overlaps(read.Name) && graph.Causes(read, access));
        if (!open.Exists(IsUnsuspected))
        {
            return;
        }

        var ordered = location.Accesses.FindAll(other =>
            other.Thread != access.Thread && graph.HappensBefore(other, access, location.Plane)
        );
        if (
            ordered.Count > 0
            && !graph.Clocks.Without(open, () =>
                ordered.TrueForAll(other => graph.HappensBefore(other, access, location.Plane))
            )
        )
        {
            open.ForEach(Overtake);
        }
    }

    // The same goes for what a read observed, which binds the later accesses to its own location.
    private void CheckObserved(Event access)
    {
        var needs = access.Writes ? access.WriteNeeds : access.Needs;
        foreach (var read in late)
        {
            if (read.Location == access.Location && !needs.Overlaps(read.Name) && graph.Causes(read, access))
            {
                Overtake(read);
            }
        }
    }

    // The order of updates that commute matters after all once another access may come among them.
    private void CheckCommuting(Event access)
    {
        var accesses = access.Location!.Accesses;
        if (access.Location.Writes.Count == 1)
        {
            return;
        }

        foreach (var other in accesses)
        {
            var involvesCommuting = access.Instruction.Commutes || other.Instruction.Commutes;
            if (
                involvesCommuting
                && other != access
                && !Commute(access, other)
                && !graph.HappensBefore(other, access, access.Location.Plane)
            )
            {
                foreach (var update in accesses.Where(each => readingOf(each)?.Offer?.IsDeferred == true))
                {
                    execution.Route.Postpone(readingOf(update)!.Offer!);
                }

                return;
            }
        }
    }

    private bool Commute(Event one, Event other) =>
        one.Instruction.Commutes
        && other.Instruction.Commutes
        && one.Instruction.Update == other.Instruction.Update
        && graph.AreMorallyStrong(one, other);
}
