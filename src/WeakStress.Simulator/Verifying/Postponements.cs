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

    public bool MayOthersWrite(int thread)
    {
        for (var other = 0; other < execution.States.Length; other++)
        {
            var state = execution.States[other];
            var mayGoOn = state.Status is not (ThreadStatus.Finished or ThreadStatus.Parked or ThreadStatus.Starved);
            if (other != thread && (state.IsAhead || (mayGoOn && state.Next.ActsAhead)))
            {
                return true;
            }
        }

        return false;
    }

    public void NoteChoice(Reading reading)
    {
        if (reading.Offer!.IsFragile || reading.Read.Instruction.Commutes)
        {
            suspects.Add(reading);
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
                execution.Route.Postpone(offer);
            }
        }

        // Its operands came late, so it took its write without regard to other updates.
        for (var rival = graph.HasGaps ? write.Source?.FirstReader : null; rival is not null; rival = rival.NextReader)
        {
            if (rival.Writes)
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

        if (Commute(update, rival) && !graph.HasGaps)
        {
            offer.IsDeferred = true;
            NoteAccess(update);
            return;
        }

        execution.Route.Postpone(offer);
    }

    /// <summary>The order of updates that commute matters after all once another access may come among them.</summary>
    public void NoteAccess(Event access)
    {
        var accesses = access.Location!.Accesses;
        if (access.Location.Writes.Count == 1)
        {
            return;
        }

        foreach (var other in accesses)
        {
            var involvesCommuting = access.Instruction.Commutes || other.Instruction.Commutes;
            if (involvesCommuting && other != access && !Commute(access, other) && !graph.HappensBefore(other, access, access.Location.Plane))
            {
                foreach (var update in accesses.Where(each => readingOf(each)?.Offer?.IsDeferred == true))
                {
                    execution.Route.Postpone(readingOf(update)!.Offer!);
                }

                return;
            }
        }
    }

    /// <summary>The model has forbidden something for a reason that may lie in another thread's choice.</summary>
    /// <param name="needs">The reads on which it depends, which are not to blame.</param>
    public void Widen(BitSet needs)
    {
        foreach (var reading in suspects)
        {
            if (reading.Offer is { IsFragile: true } or { IsDeferred: true } && !needs.Overlaps(reading.Read.Name))
            {
                execution.Route.Postpone(reading.Offer);
            }
        }
    }

    private bool Commute(Event one, Event other) =>
        one.Instruction.Commutes
        && other.Instruction.Commutes
        && one.Instruction.Update == other.Instruction.Update
        && graph.AreMorallyStrong(one, other);
}
