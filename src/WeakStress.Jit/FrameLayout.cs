namespace WeakStress.Jit;

/// <summary>Decides where each variable lives: in an IL local, in a slot of the frame, or in the first with the second for pauses.</summary>
internal sealed class FrameLayout
{
    private const int SlotBytes = 8;

    /// <summary>The JIT gives out registers best when each variable has a local to itself, but it tracks only so many.</summary>
    private const int MaxUnsharedLocals = 400;

    private readonly int?[] locals;
    private readonly int[] offsets;

    /// <param name="firstSlot">The offset in the frame at which slots start.</param>
    /// <param name="inLocal">Which variables get a local.</param>
    /// <param name="oneMethod">All the locals are those of one method.</param>
    public FrameLayout(Liveness liveness, int firstSlot, Func<LiveRange, bool> inLocal, bool oneMethod)
    {
        locals = new int?[liveness.Ranges.Length];
        offsets = new int[liveness.Ranges.Length];
        var inLocals = liveness.Ranges.Where(inLocal).ToList();
        var shares = oneMethod && inLocals.Count > MaxUnsharedLocals;
        foreach (var sameType in inLocals.GroupBy(range => range.Variable.Type))
        {
            var firstLocal = Locals;
            var numbered = shares ? Pack(sameType) : sameType.Select((range, index) => (range.Number, index));
            foreach (var (variable, local) in numbered)
            {
                locals[variable] = firstLocal + local;
                Locals = Math.Max(Locals, firstLocal + local + 1);
            }
        }

        End = firstSlot;
        var inSlots = liveness.Ranges.Where(range => range.CrossesPause || locals[range.Number] is null);
        foreach (var (variable, slot) in Pack(inSlots))
        {
            offsets[variable] = firstSlot + (slot * SlotBytes);
            End = Math.Max(End, offsets[variable] + SlotBytes);
        }
    }

    /// <summary>The offset in the frame that follows the last slot.</summary>
    public int End { get; }

    public int Locals { get; }

    /// <summary>Variables with the same answer share a local.</summary>
    public int? LocalOf(int variable) => locals[variable];

    public int OffsetOf(int variable) => offsets[variable];

    /// <summary>Numbers places from 0, giving a place again once the range that had it is over.</summary>
    private static IEnumerable<(int Variable, int Place)> Pack(IEnumerable<LiveRange> ranges)
    {
        var takenUntil = new PriorityQueue<int, int>();
        foreach (var range in ranges.OrderBy(range => range.First))
        {
            var isFree = takenUntil.TryPeek(out _, out var last) && last < range.First;
            var place = isFree ? takenUntil.Dequeue() : takenUntil.Count;
            takenUntil.Enqueue(place, range.Last);
            yield return (range.Number, place);
        }
    }
}
