using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>
/// Lists a thread's stems. A round of a loop that changes nothing can be left out of an execution, so none is gone past.
/// That includes a round whose exchange puts back what it read, and one that changes only what steers nothing.
/// </summary>
internal sealed class StemExplorer(ControlSlice slice, Robustness robustness, int thread, int loopBound)
{
    private const int LongestStem = 10_000;

    private readonly ControlFlow flow = slice.Flows[thread];
    private readonly PathExplorer explorer = new(slice.Test, thread, slice.Flows[thread].Labels, loopBound);
    private readonly List<Stem> stems = [];
    private readonly Stack<Walk> pending = [];

    /// <exception cref="Base.UnsupportedException">The thread has too many.</exception>
    public List<Stem> Explore()
    {
        var start = new Walk(new ThreadPath());
        foreach (var (register, value) in slice.Test.Threads[thread].InitialRegisters)
        {
            start.Path.Registers[register] = new Symbol(new Known(value));
        }

        pending.Push(start);
        while (pending.TryPop(out var walk))
        {
            if (stems.Count + pending.Count > CheckLimits.PathsPerThread)
            {
                throw CheckLimits.TooLarge($"P{thread}", $"{CheckLimits.PathsPerThread:N0} ways through its branches");
            }

            if (walk.Path.Next == flow.Code.Length)
            {
                Keep(walk, StemEnd.Finished);
            }
            else if (walk.Length > LongestStem || walk.Path.Events.Count + 2 > CheckLimits.EventsPerThread)
            {
                Keep(walk, StemEnd.Cut);
            }
            else
            {
                Advance(Pause(walk));
            }
        }

        return stems;
    }

    private static Term Both(Term one, Term other) =>
        one is Known { Value: 1 } ? other : Term.Of(BinaryOp.And, one, other);

    /// <returns>Null where the condition is known to go the other way.</returns>
    private static Walk? Assuming(Walk walk, Term condition, bool isTrue)
    {
        if (condition is Known known)
        {
            return (known.Value != 0) == isTrue ? walk : null;
        }

        var path = walk.Path.Copy();
        path.Assumptions.Add(new Assumption(condition, isTrue));
        path.Forks++;
        return walk with { Path = path };
    }

    private static Stem StemOf(Walk walk, StemEnd end) =>
        new(
            walk.Path.Copy() with
            {
                End = end == StemEnd.Finished ? PathEnd.Finished : PathEnd.Waiting,
            },
            walk.Length,
            end
        );

    private void Keep(Walk walk, StemEnd end) => stems.Add(StemOf(walk, end));

    /// <summary>Keeps the stems that end before the next instruction.</summary>
    private Walk Pause(Walk walk)
    {
        var instruction = flow.Code[walk.Path.Next];
        var events = walk.Path.Events.Count;
        if (instruction is ControlBarrier { Waits: true })
        {
            Keep(walk, StemEnd.Waiting);
        }

        var isLoopHead = instruction is JumpTarget target && flow.Labels.IsLoopHead(target.Label);
        if (walk.Length == 0 || ((isLoopHead || instruction is ControlBarrier) && events > walk.EventsAtRest))
        {
            Keep(walk, StemEnd.Resting);
            return walk with { EventsAtRest = events };
        }

        if (instruction is Write or ReadModifyWrite && events > walk.EventsAtRest)
        {
            Keep(walk, StemEnd.Starved);
        }

        return walk;
    }

    private void Advance(Walk before)
    {
        var path = before.Path;
        var instruction = flow.Code[path.Next++];
        var walk = before with { Length = before.Length + 1 };
        if (instruction is Jump jump)
        {
            Branch(walk, jump);
            return;
        }

        if (instruction is JumpTarget target && flow.Labels.IsLoopHead(target.Label))
        {
            var visit = new Visit(before.Length, path.Events.Count, path.Forks, new(path.Registers));
            pending.Push(walk with { Visits = walk.Visits.SetItem(target.Label, visit) });
            return;
        }

        if (instruction is MemoryInstruction access && robustness.IsMereData(access))
        {
            pending.Push(walk);
            return;
        }

        explorer.Step(path, instruction).ForEach(way => pending.Push(walk with { Path = way }));
    }

    private void Branch(Walk walk, Jump jump)
    {
        var condition = PathExplorer.Evaluate(walk.Path, jump.Condition ?? new Literal(1));
        walk.Path.ControlReads |= condition.Reads;
        if (Assuming(walk, condition.Term, isTrue: false) is { } onward)
        {
            pending.Push(onward);
        }

        if (Assuming(walk, condition.Term, isTrue: true) is not { } taken)
        {
            return;
        }

        var jumpsBack = flow.Labels.IndexOf(jump.Label) < taken.Path.Next;
        taken.Path.Laps += jumpsBack ? 1 : 0;
        taken.Path.Next = flow.Labels.IndexOf(jump.Label);
        if (jumpsBack && taken.Visits.TryGetValue(jump.Label, out var visit))
        {
            GoRound(taken, jump.Label, visit);
        }
        else
        {
            pending.Push(taken);
        }
    }

    private void GoRound(Walk walk, string label, Visit visit)
    {
        var keepsRegisters = slice
            .RegistersAt(thread, walk.Path.Next)
            .Order(StringComparer.Ordinal)
            .Select(name =>
                Term.Of(
                    CompareOp.Equal,
                    walk.Path[name].Term,
                    visit.Registers.GetValueOrDefault(name)?.Term ?? new Known(0)
                )
            )
            .Aggregate((Term)new Known(1), Both);
        var changesNothing = walk.Path.Events.Skip(visit.Events).Select(ChangesNothing).Aggregate(keepsRegisters, Both);
        if (Assuming(walk, changesNothing, isTrue: true) is { } idle)
        {
            stems.Add(
                StemOf(idle, StemEnd.Spinning) with
                {
                    LengthBeforeRound = visit.Length,
                    EventsBeforeRound = visit.Events,
                }
            );
        }

        if (Assuming(walk, changesNothing, isTrue: false) is not { } busy)
        {
            return;
        }

        // A loop of fixed length runs in full.
        var isCounting = walk.Path.Forks == visit.Forks && keepsRegisters is Known { Value: 0 };
        var rounds = busy.Rounds.GetValueOrDefault(label) + (isCounting ? 0 : 1);
        if (rounds >= loopBound)
        {
            Keep(busy, StemEnd.Cut);
        }
        else
        {
            pending.Push(busy with { Rounds = busy.Rounds.SetItem(label, rounds) });
        }
    }

    private Term ChangesNothing(MemoryEvent happened)
    {
        if (happened.Kind != EventKind.Write)
        {
            return new Known(happened.Kind == EventKind.Barrier ? 0 : 1);
        }

        var location = happened.Location!;
        var isLinkOfChain = happened.IsUpdate && robustness.IsCoherent(location);
        if (!slice.Steers(location))
        {
            return new Known(isLinkOfChain || robustness.IsSilent(location, thread) ? 1 : 0);
        }

        return isLinkOfChain
            ? Term.Of(CompareOp.Equal, happened.Value!, new Loaded(thread, happened.Position - 1))
            : new Known(0);
    }

    /// <summary>A path as it was when it last came to the head of a loop.</summary>
    private sealed record Visit(int Length, int Events, int Forks, Dictionary<string, Symbol> Registers);

    private sealed record Walk(ThreadPath Path)
    {
        public int Length { get; init; }

        /// <summary>Those of its last resting stem. One with no more would be the same to other threads.</summary>
        public int EventsAtRest { get; init; }

        public ImmutableDictionary<string, Visit> Visits { get; init; } = ImmutableDictionary<string, Visit>.Empty;

        public ImmutableDictionary<string, int> Rounds { get; init; } = ImmutableDictionary<string, int>.Empty;
    }
}
