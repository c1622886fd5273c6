using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>Lists the writes that a read may read, newest first, and leaves out those that could show nothing new.</summary>
internal sealed class Sources(Execution execution, Postponements postponements, RaceCheck races)
{
    private static readonly int[] Initial = [0];

    private readonly ExecutionGraph graph = execution.Graph;
    private readonly bool reduces = !execution.Pass.Options.IsUnreduced;

    public Twins Twins { get; } = new(execution);

    public Decision Decide(Reading reading, LocalState state, bool areOperandsKnown)
    {
        var read = reading.Read;
        var route = execution.Route;
        postponements.NoteAccess(read);
        var isOnlyInitial = read.Location is { Writes.Count: 1, LateStores: [] } && !read.Instruction.IsAtomic;
        var offer = isOnlyInitial
            ? new Offer(route.Stage, route.Last, 1) { Read = read.Instruction, Sources = Initial }
            : OfferTo(reading, state, areOperandsKnown);
        var decision = route.Decide(offer);
        if (!reduces || MaySpinForEver(read, offer))
        {
            route.Postpone(offer);
        }

        return decision;
    }

    private Offer OfferTo(Reading reading, LocalState state, bool areOperandsKnown)
    {
        var read = reading.Read;
        var instruction = read.Instruction;
        var candidates = Candidates(read);
        var mayRace = instruction.IsAtomic && races.MayRace(read);
        var dominant = reading.Offer is null && !mayRace ? Dominant(read, candidates) : null;
        var knownValue = reading.Offer?.KnownValue;
        var refusedByTwin = reduces && !mayRace ? Twins.Refused(read, state) : 0;
        var skipsRounds = instruction is { IsAtomic: true, Polls: true } && areOperandsKnown && !mayRace;
        var earlierIdle = reading.Offer?.Idle ?? [];
        List<int> idle = reading.Reconsiders ? [] : [.. earlierIdle];
        List<int> options = [];

        (ulong Value, bool IsIdle)? lastTried = null;
        foreach (var write in candidates)
        {
            var number = write.WriteNumber!.Value;
            if (number < reading.Offered && !(reading.Reconsiders && earlierIdle.Contains(number)))
            {
                continue;
            }

            var value = races.ValueSeen(read, write);
            var written = areOperandsKnown
                ? instruction.Written(value, state.ValueOf(instruction.Second), state.ValueOf(instruction.Third))
                : null;
            if (skipsRounds && (written ?? value) == value)
            {
                lastTried =
                    lastTried?.Value == value ? lastTried : (value, execution.Rounds.WouldBeIdle(read, state, value));
                if (lastTried.Value.IsIdle)
                {
                    execution.Pass.HasSeenWaiting = true;
                    idle.Add(number);
                    continue;
                }
            }

            var isCovered = write != dominant && !mayRace && value == (dominant?.Written ?? knownValue);
            if (
                !isCovered
                && number >= refusedByTwin
                && IsAllowed(read, write, written is not null, candidates.Count == 1)
            )
            {
                options.Add(number);
            }
        }

        var hasDominant = dominant is not null && options.Contains(dominant.WriteNumber!.Value);
        var hasNewest = read.Location!.IsLinear && options.Contains(read.Location.Writes.Count - 1);
        return new Offer(execution.Route.Stage, execution.Route.Last, options.Count)
        {
            Read = instruction,
            Sources = [.. options],
            Idle = [.. idle],
            KnownValue = hasDominant ? dominant!.Written : knownValue,
            HasHarmlessOption =
                hasDominant
                || (hasNewest && !graph.HasGaps && !graph.Clocks.CarriesNews(read, read.Location.Writes[^1])),
            IsFragile = reading.IsOvertaken || (!hasNewest && (reading.Offer is not null || refusedByTwin > 0)),
        };
    }

    /// <summary>Those that the read's own past does not show to be overwritten.</summary>
    private List<Event> Candidates(Event read)
    {
        var location = read.Location!;
        var writes = location.Writes;
        List<Event> candidates = [];
        if (location.IsLinear && !graph.HasGaps)
        {
            do
            {
                candidates.Add(writes[^(candidates.Count + 1)]);
            } while (!graph.Causes(candidates[^1], read));

            return candidates;
        }

        var causes = writes.FindAll(write => write != read && graph.Causes(write, read));
        causes.AddRange(
            location.LateStores.Where(store => !store.Writes && graph.HappensBefore(store, read, location.Plane))
        );
        candidates = writes.FindAll(write =>
            write != read && !causes.Exists(cause => graph.Precedes(write, cause)) && !FollowsOwnWrite(read, write)
        );
        candidates.Reverse();
        return candidates;
    }

    // An exchange that was overtaken has written before it reads. A write that merely happens after a read stays a
    // candidate, so that its refusal can be traced to the choice that caused it.
    private bool FollowsOwnWrite(Event read, Event write) =>
        read.Writes && graph.AreMorallyStrong(read, write) && graph.ObservesThroughChain(write, read);

    // A load that takes a value from the write that its thread already knows is bound by less than if it took it from any other.
    private Event? Dominant(Event read, List<Event> candidates)
    {
        var location = read.Location!;
        var applies =
            reduces
            && read.Instruction is { IsAtomic: true, MayWrite: false }
            && location is { MayRace: false, Overlaps: [] }
            && !graph.HasGaps
            && !FollowsSeqCstFence(read);
        return
            applies
            && candidates.FindAll(write => graph.Causes(write, read)) is [var known]
            && !graph.Clocks.CarriesNews(read, known)
            ? known
            : null;
    }

    private bool FollowsSeqCstFence(Event read) =>
        graph.SeqCstFences.Exists(fence =>
            graph.HappensBefore(fence, read, 0) || graph.HappensBefore(fence, read, graph.Topology.Planes.Length - 1)
        );

    private bool IsAllowed(Event read, Event write, bool writes, bool isAlone)
    {
        if (writes && IsTaken(read, write))
        {
            return false;
        }

        // The whole graph is judged when its gaps close, so until then a check only saves work.
        var canWait = graph.HasGaps && isAlone && !read.Instruction.IsAtomic && !graph.HasSuccessors(read);
        if (canWait || IsSurelyAllowed(read, write, writes) || graph.Allows(read, write, writes, execution.Pass.Tick))
        {
            return true;
        }

        if (
            writes
            && read.Location!.Writes.Exists(other => !graph.AreMorallyStrong(other, read) && !graph.Causes(other, read))
        )
        {
            postponements.NoteRacingUpdates(read.Location);
        }

        postponements.NoteForbidden(read, write);
        postponements.Widen(read.Needs, () => graph.Allows(read, write, writes, execution.Pass.Tick));
        return false;
    }

    /// <summary>Whether another update has read the write, so that atomicity keeps this one from it.</summary>
    private bool IsTaken(Event update, Event write)
    {
        var isTaken = false;
        for (var rival = write.FirstReader; rival is not null; rival = rival.NextReader)
        {
            if (rival.Writes && graph.AreMorallyStrong(rival, update))
            {
                postponements.NoteRival(update, rival);
                isTaken |= Follows(rival) && Follows(update);
            }
        }

        return isTaken;

        bool Follows(Event reader) => graph.AreMorallyStrong(write, reader) || graph.Causes(write, reader);
    }

    // Without gaps the read has nothing after it, so only an order of writes or of fences that others rely on can forbid it.
    private bool IsSurelyAllowed(Event read, Event write, bool writes)
    {
        var location = read.Location!;
        if (graph.HasGaps || !location.IsLinear || !reduces)
        {
            return false;
        }

        if (write == location.Writes[^1])
        {
            return true;
        }

        var mayMeetFences = read.Instruction.Acquires ? graph.SeqCstFences.Count > 0 : FollowsSeqCstFence(read);
        return !writes && !location.MayRace && !mayMeetFences && read.Instruction.IsAtomic && !races.MayRace(read);
    }

    // A write that sends the loop round again may be the last, and then the thread that missed all others hangs.
    private bool MaySpinForEver(Event read, Offer offer) =>
        offer.Options > 0 && Array.Exists(offer.Idle, number => !graph.IsOverwritten(read.Location!.Writes[number]));
}
