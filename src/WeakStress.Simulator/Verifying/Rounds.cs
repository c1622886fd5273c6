using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>
/// Treats spin loops as assumptions: a round that leaves the thread and memory as they were is left out, which is exact.
/// Any other loop that others can keep going is cut at a bound, which is noted.
/// </summary>
internal sealed class Rounds(Execution execution)
{
    private const int MostVisitsCompared = 256;
    private const int MostStepsAhead = 64;
    private const long MostRounds = 1 << 25;

    private readonly ExecutionGraph graph = execution.Graph;
    private readonly SearchPass pass = execution.Pass;

    /// <summary>Those that write or meet, and that stand for all further rounds like them.</summary>
    private readonly List<Round> trusted = [];
    private readonly Dictionary<int, Round> lastTrusted = [];
    private long rounds;

    /// <summary>Some thread has been stopped in a loop that changes memory.</summary>
    public bool HasParkedWriter { get; private set; }

    /// <summary>The thread stands at a loop's head. It goes past, or is parked.</summary>
    public void Enter(int thread)
    {
        var state = execution.States[thread];
        var head = state.Next;
        pass.Tick();
        if (++rounds > MostRounds)
        {
            throw new TooLongException(
                new Limit(LimitKind.Size, $"one execution passed {MostRounds:N0} rounds of loops", head.Site)
            );
        }

        var same = head.Polls ? SameVisit(state) : SameLandmark(state);
        var round = same is null ? null : new Round(graph.Threads[thread], same.Events, state.Events);
        var repeats = round is { IsRemovable: true } ? same!.Repeats + 1 : 0;
        var fruitless = head.Polls && repeats == 0 ? Fruitless(thread, state, same) : 0;
        if ((repeats > 0 && IsLeftOut(thread, round!, repeats)) || (fruitless > 0 && IsCut(thread, fruitless)))
        {
            pass.HasSeenWaiting = true;
            state.Status = ThreadStatus.Parked;
            return;
        }

        if (head.Polls)
        {
            state.Visits = new Visit(head, state.Snapshot(), state.Events, repeats, fruitless, state.Visits);
            state.Landmark = null;
            state.PlainRounds = 0;
        }
        else if (long.IsPow2(++state.PlainRounds) || repeats > 0)
        {
            state.Landmark = new Visit(head, state.Snapshot(), state.Events, repeats, 0, null);
        }

        state.Pass();
    }

    /// <summary>Whether the value would at once end a round that is left out. The read then need not be offered it.</summary>
    public bool WouldBeIdle(Event read, LocalState atRead, ulong value)
    {
        var state = atRead.Copy();
        state.Pass(value);
        for (
            var step = 0;
            step < MostStepsAhead && state.Run() && state.Next.Operation is Operation.Fence or Operation.LoopHead;
            step++
        )
        {
            if (state.Next.Polls && SameVisit(state) is { } same)
            {
                var round = new Round(graph.Threads[read.Thread], same.Events, read.Index);
                return round.IsIdle && (same.Repeats > 0 || !round.MayHideRace(read));
            }

            state.Pass();
        }

        return false;
    }

    /// <summary>At the end of an execution, looks at what its cuts took on trust.</summary>
    public void CheckCuts()
    {
        foreach (var round in trusted)
        {
            if (round.Undone.Exists(IsSeenByAnother) || round.Restored.Exists(IsInterrupted))
            {
                pass.IsTrustBroken = true;
            }
        }

        foreach (
            var (thread, round) in lastTrusted.Where(entry => execution.States[entry.Key].Status == ThreadStatus.Parked)
        )
        {
            var isOfAll = round
                .Meetings.SelectMany(meeting => meeting.Members)
                .Distinct()
                .All(member => lastTrusted.GetValueOrDefault(member)?.Meetings.SequenceEqual(round.Meetings) == true);
            if (!isOfAll)
            {
                pass.Note(
                    CutAt(
                        execution.States[thread].Next,
                        "whose threads meet in each round, and do not all come back to where they were"
                    )
                );
            }
        }
    }

    private static Visit? SameVisit(LocalState state)
    {
        state.ForgetDeadMemory();
        var visit = state.Visits;
        for (var compared = 0; visit is not null && compared < MostVisitsCompared; compared++)
        {
            if (visit.Head == state.Next && state.Matches(visit.State))
            {
                return visit;
            }

            visit = visit.Earlier;
        }

        return null;
    }

    private static Visit? SameLandmark(LocalState state) =>
        state.Landmark is { } visit && visit.Head == state.Next && state.Matches(visit.State) ? visit : null;

    private static Visit? LastAt(Instruction head, Visit? visit)
    {
        for (var compared = 0; visit is not null && visit.Head != head; compared++)
        {
            visit = compared < MostVisitsCompared ? visit.Earlier : null;
        }

        return visit;
    }

    private static Limit CutAt(Instruction head, string which) =>
        new(LimitKind.Loop, $"the search had to cut a loop {which}", head.Site);

    private bool IsLeftOut(int thread, Round round, int repeats)
    {
        if (round.IsIdle)
        {
            return repeats > 1 || !round.MayHideRace();
        }

        trusted.Add(round);
        lastTrusted[thread] = round;
        round.Undone.ForEach(write => write.IsUndone = true);
        if (repeats <= 1 + pass.Reach.Level)
        {
            return false;
        }

        HasParkedWriter |= round.Undone.Count > 0 || round.Restored.Count > 0;
        pass.CutOnTrust ??= CutAt(
            execution.States[thread].Next,
            "that writes in every round, where another thread can see that"
        );
        return true;
    }

    private bool IsCut(int thread, int fruitless)
    {
        var state = execution.States[thread];
        var head = state.Next;
        var first = LastAt(head, state.Visits)?.Events ?? 0;
        var writes = graph
            .Threads[thread][first..state.Events]
            .Exists(each => each.Writes && (each.Source is null || each.Written != each.Seen));
        var bound = (writes ? 8 : 2) << (2 * pass.Reach.Level);
        if (fruitless <= bound)
        {
            return false;
        }

        HasParkedWriter |= writes;
        pass.Note(
            CutAt(
                head,
                $"after {bound:N0} rounds, since it {(writes ? "changes memory" : "changes a variable, such as a count of its rounds,")} in each"
            )
        );
        return true;
    }

    // Rounds that change memory and nothing else, or that read only what the round before read while the thread changes.
    private int Fruitless(int thread, LocalState state, Visit? same)
    {
        if (same is not null)
        {
            return same.Fruitless + 1;
        }

        if (LastAt(state.Next, state.Visits) is not { } last || LastAt(state.Next, last.Earlier) is not { } before)
        {
            return 0;
        }

        var polled = Polled(last.Events, state.Events);
        var waits = graph
            .Threads[thread][last.Events..state.Events]
            .Exists(each => each.Instruction is { IsAtomic: true, IsWaitedOn: true });
        return waits && polled.SequenceEqual(Polled(before.Events, last.Events)) ? last.Fruitless + 1 : 0;

        List<(Location?, ulong)> Polled(int first, int end) =>
            [
                .. graph
                    .Threads[thread][first..end]
                    .Where(each =>
                        each.Instruction is { IsAtomic: true, Reads: true }
                        && (each.Instruction.IsWaitedOn || !each.Writes)
                    )
                    .Select(each => (each.Location, each.Seen)),
            ];
    }

    private static bool IsSeenByAnother(Event write)
    {
        for (var reader = write.FirstReader; reader is not null; reader = reader.NextReader)
        {
            if (reader.Thread != write.Thread)
            {
                return true;
            }
        }

        return false;
    }

    private bool IsInterrupted((Event Earlier, Event Again) stores)
    {
        var location = stores.Again.Location!;
        return location.Overlaps.Length > 0
            || location.Writes.Exists(write =>
                !write.IsInitial
                && write.Thread != stores.Again.Thread
                && !graph.HappensBefore(write, stores.Earlier, location.Plane)
                && !graph.HappensBefore(stores.Again, write, location.Plane)
            );
    }
}
