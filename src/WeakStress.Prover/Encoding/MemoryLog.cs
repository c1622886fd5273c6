using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>One space as one thread has seen it: each thing that it did there, latest first.</summary>
internal abstract class MemoryLog
{
    /// <summary>The entries back to the last barrier.</summary>
    public IEnumerable<MemoryLog> SinceBarrier()
    {
        var seen = new HashSet<MemoryLog>();
        var pending = new Stack<MemoryLog>([this]);
        while (pending.TryPop(out var entry))
        {
            if (!seen.Add(entry))
            {
                continue;
            }

            yield return entry;
            MemoryLog[] earlier = entry switch
            {
                Stored stored => [stored.Before],
                Forgotten forgotten => [forgotten.Before],
                Looping loop => [loop.Before],
                Either either => [either.WhenTrue, either.WhenFalse],
                _ => [],
            };
            Array.ForEach(earlier, pending.Push);
        }
    }

    /// <summary>The start of the launch.</summary>
    internal sealed class Start : MemoryLog;

    /// <param name="Value">Null where the thread cannot know what stays there, as after an atomic.</param>
    internal sealed record Change(Interval Reach, Term Address, int Bytes, Term? Value);

    internal sealed class Stored(MemoryLog before, Change write) : MemoryLog
    {
        public MemoryLog Before => before;

        public Change Write => write;
    }

    /// <summary>Anything may have been written here, by this thread or by one that it has met.</summary>
    internal sealed class Forgotten(MemoryLog before, ImmutableArray<Interval> reaches) : MemoryLog
    {
        public MemoryLog Before => before;

        public bool Covers(Interval reach) => reaches.Any(reach.Meets);
    }

    internal sealed class Either(Term condition, MemoryLog whenTrue, MemoryLog whenFalse) : MemoryLog
    {
        public Term Condition => condition;

        public MemoryLog WhenTrue => whenTrue;

        public MemoryLog WhenFalse => whenFalse;
    }

    /// <summary>The thread has learnt what its block wrote.</summary>
    /// <param name="phase">Names the barrier's instance.</param>
    internal sealed class Synchronised(MemoryLog before, ImmutableArray<Term> phase) : MemoryLog
    {
        public MemoryLog Before => before;

        public ImmutableArray<Term> Phase => phase;

        /// <summary>Some threads may have returned, with writes that are not in <see cref="Before"/>.</summary>
        public required ImmutableArray<MemoryLog> OfReturned { get; init; }

        /// <summary>No thread can have returned, not even in an earlier round.</summary>
        public required bool HasEveryThread { get; init; }
    }

    /// <summary>The top of a loop with barriers, in any round.</summary>
    /// <param name="phase">Names the latest barrier's instance.</param>
    internal sealed class Looping(MemoryLog before, ImmutableArray<Term> phase) : MemoryLog
    {
        public MemoryLog Before => before;

        public ImmutableArray<Term> Phase => phase;

        public required ImmutableArray<MemoryLog> OfReturned { get; init; }

        public required ImmutableArray<Interval> Written { get; init; }

        /// <summary>Those writes that may come after a round's last barrier.</summary>
        public required ImmutableArray<Interval> WrittenLast { get; init; }
    }
}
