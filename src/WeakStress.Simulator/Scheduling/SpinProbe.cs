using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Memory;

namespace WeakStress.Simulator.Scheduling;

/// <summary>What a thread has touched since it was last in some state. If it comes back to that state and nothing has changed, it is spinning.</summary>
internal sealed class SpinProbe
{
    private const int MostTouched = 256;

    private bool hasFence;

    /// <summary>A hash of the thread's frame.</summary>
    public ulong State { get; private set; }

    /// <summary>The loop ends that may still pass before a newer state is taken, and how many that was at first.</summary>
    public int Left { get; set; }

    public int Span { get; private set; }

    /// <summary>Counts the times that the thread has woken, so that a watch can tell which of its entries are old.</summary>
    public int Wakings { get; set; }

    public List<(AccessPoint Point, int Address, ulong Value)> Touched { get; } = [];

    public bool IsComplete => Touched.Count < MostTouched;

    /// <summary>Another thread's write can come between two steps of the cycle.</summary>
    public bool HasSeveralSteps => Touched.Count > 1 || hasFence;

    /// <summary>The cycle is proved, and the thread goes round once more, to fall asleep somewhere on the way.</summary>
    public bool IsDrowsy { get; set; }

    public void Restart(ulong state, int span)
    {
        (State, Left, Span, IsDrowsy, hasFence) = (state, span, span, false, false);
        Touched.Clear();
    }

    public void NoteFence() => hasFence = true;

    public void Note(AccessPoint point, int address, ulong value)
    {
        if (IsComplete)
        {
            Touched.Add((point, address, value));
        }
    }
}

/// <summary>The threads that sleep on one cell, by the value that they saw there.</summary>
internal sealed class Watch(Shadow shadow, int address, int size)
{
    private readonly List<(ulong Seen, List<(SimulatedThread Thread, int Wakings)> Sleepers)> groups = [];

    public bool IsStirred { get; set; }

    public void Add(SimulatedThread thread)
    {
        var value = shadow.Peek(address, size);
        var index = groups.FindIndex(group => group.Seen == value);
        if (index < 0)
        {
            groups.Add((value, []));
        }

        var sleepers = groups[index < 0 ? ^1 : index].Sleepers;
        if (sleepers.Count >= 16 && int.IsPow2(sleepers.Count))
        {
            sleepers.RemoveAll(sleeper => !IsAsleep(sleeper));
        }

        sleepers.Add((thread, thread.Probe!.Wakings));
    }

    /// <summary>Takes out a thread for which the cell has changed, if there is one.</summary>
    public SimulatedThread? TakeOne(Base.SeededRandom random)
    {
        var value = shadow.Peek(address, size);
        for (var index = groups.Count - 1; index >= 0; index--)
        {
            var (seen, sleepers) = groups[index];
            while (seen != value && sleepers.Count > 0)
            {
                var place = random.Below(sleepers.Count);
                var sleeper = sleepers[place];
                sleepers[place] = sleepers[^1];
                sleepers.RemoveAt(sleepers.Count - 1);
                if (IsAsleep(sleeper))
                {
                    return sleeper.Thread;
                }
            }

            if (sleepers.Count == 0)
            {
                groups.RemoveAt(index);
            }
        }

        return null;
    }

    private static bool IsAsleep((SimulatedThread Thread, int Wakings) sleeper) =>
        sleeper.Thread.Status == ThreadStatus.Asleep && sleeper.Thread.Probe!.Wakings == sleeper.Wakings;
}
