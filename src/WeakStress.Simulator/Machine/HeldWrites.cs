using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Machine;

/// <summary>The stores to shared pages that the host has not seen yet, in the order in which they were made.</summary>
internal sealed class HeldWrites(Action<HeldWrite> show)
{
    private const int MostHeld = 1 << 16;

    private readonly List<HeldWrite> writes = [];
    private readonly HashSet<long> words = [];

    /// <summary>So many of the first come before a release at system scope, which no later write may pass.</summary>
    private int released;

    public bool Has(long address, int bytes) =>
        words.Contains(WordOf(address)) || words.Contains(WordOf(address + bytes - 1));

    public void Release() => released = writes.Count;

    public void Add(in Request store)
    {
        if (writes.Count == MostHeld)
        {
            ShowAll();
        }

        var write = new HeldWrite(store, store.Operand) { Released = released };
        writes.Add(write);
        words.Add(WordOf(write.Address));
        words.Add(WordOf(write.End - 1));
    }

    /// <summary>The last strong store, which is the likeliest to be a signal.</summary>
    public HeldWrite? LastSignal() => writes.FindLast(write => write.Point.IsPoll && write.Point.IsUsers);

    /// <summary>The first write that the model lets a signal pass.</summary>
    /// <param name="signal">One of these, or an update that is about to be made.</param>
    public HeldWrite? OvertakenBy(HeldWrite signal) => Passable(signal).FirstOrDefault(write => write.Point.IsUsers);

    /// <summary>Shows the signal if it is held, and only what must come before it.</summary>
    public void ShowAhead(HeldWrite signal)
    {
        var passed = Passable(signal).ToList();
        var end = Math.Min(PlaceOf(signal) + 1, writes.Count);
        foreach (var write in writes.Take(end).Except(passed))
        {
            show(write);
        }

        writes.RemoveRange(0, end);
        writes.InsertRange(0, passed);

        // What is left may lie on both sides of a release, so none of it is passed again.
        writes.ForEach(write => write.Released = writes.Count);
        Release();
    }

    public void ShowAll()
    {
        writes.ForEach(show);
        writes.Clear();
        words.Clear();
        released = 0;
    }

    private static long WordOf(long address) => address & -sizeof(uint);

    private int PlaceOf(HeldWrite signal) => writes.Contains(signal) ? writes.LastIndexOf(signal) : writes.Count;

    // Writes of other sizes to the signal's bytes could bring further writes with them, so then none is passed.
    private IEnumerable<HeldWrite> Passable(HeldWrite signal)
    {
        var unreleased = writes.Take(PlaceOf(signal)).Skip(signal.Released ?? released);
        var hasMixedSizes = unreleased.Any(write => write.Overlaps(signal) && write.Point.Bytes != signal.Point.Bytes);
        return hasMixedSizes ? [] : unreleased.Where(write => !write.Overlaps(signal));
    }
}
