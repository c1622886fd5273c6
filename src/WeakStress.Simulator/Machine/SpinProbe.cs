using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Machine;

/// <summary>What a thread has touched since it was last in some state. If it comes back to that state and nothing has changed, it is spinning.</summary>
internal sealed class SpinProbe
{
    private const int MostTouched = 256;

    private bool hasFence;

    /// <summary>A hash of the thread's frame.</summary>
    public ulong State { get; private set; }

    /// <summary>The loop ends that may still pass before a newer state is taken.</summary>
    public int Left { get; set; }

    /// <summary>How many that was at first.</summary>
    public int Span { get; private set; }

    /// <summary>Counts the times that the thread has woken, so that a watch can tell which of its entries are old.</summary>
    public int Wakings { get; set; }

    public List<(AccessPoint Point, long Address, ulong Value, int Hop)> Touched { get; } = [];

    public bool IsComplete => Touched.Count < MostTouched;

    /// <summary>Another thread's write can come between two steps of the cycle.</summary>
    public bool HasSeveralSteps => Touched.Count > 1 || hasFence;

    /// <summary>The cycle is proved, and the thread goes round once more, to fall asleep somewhere on the way.</summary>
    public bool IsOnLastRound { get; set; }

    public void Restart(ulong state, int span)
    {
        State = state;
        Left = Span = span;
        IsOnLastRound = false;
        hasFence = false;
        Touched.Clear();
    }

    public void NoteFence() => hasFence = true;

    public void Note(AccessPoint point, long address, ulong value, int hop = 0)
    {
        if (IsComplete)
        {
            Touched.Add((point, address, value, hop));
        }
    }
}
