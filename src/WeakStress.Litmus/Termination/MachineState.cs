using System.Runtime.InteropServices;

namespace WeakStress.Litmus.Termination;

/// <summary>One thread at one barrier.</summary>
/// <param name="Instance">A number for the barrier's instance.</param>
internal readonly record struct BarrierSeat(int Instance, int Id, int Thread) : IComparable<BarrierSeat>
{
    public int CompareTo(BarrierSeat other) =>
        (Instance, Id, Thread).CompareTo((other.Instance, other.Id, other.Thread));
}

/// <summary>All that the future of an interleaving depends on. It changes only before it is first compared.</summary>
internal sealed class MachineState : IEquatable<MachineState>
{
    private const int WordsPerThread = 2;
    private const int Started = 1;
    private const int Arrived = 2;

    private readonly int[] words;
    private readonly int threads;

    /// <param name="cells">Registers and locations together.</param>
    public MachineState(int threads, int cells)
        : this(threads, new int[(threads * WordsPerThread) + cells]) { }

    private MachineState(int threads, int[] words)
    {
        this.threads = threads;
        this.words = words;
    }

    /// <summary>How often each has arrived, less the rounds that nobody can still be in.</summary>
    public ImmutableSortedDictionary<BarrierSeat, int> Arrivals { get; set; } =
        ImmutableSortedDictionary<BarrierSeat, int>.Empty;

    public ref int Cell(int number) => ref words[(threads * WordsPerThread) + number];

    /// <summary>The place of the thread's next instruction.</summary>
    public ref int Next(int thread) => ref words[thread * WordsPerThread];

    public bool HasStarted(int thread) => (Flags(thread) & Started) != 0;

    /// <summary>It has arrived at the barrier that is its next instruction.</summary>
    public bool IsWaiting(int thread) => (Flags(thread) & Arrived) != 0;

    public void Start(int thread) => Flags(thread) |= Started;

    public void SetWaiting(int thread, bool waits) => Flags(thread) = waits ? Started | Arrived : Started;

    public MachineState Copy() => new(threads, [.. words]) { Arrivals = Arrivals };

    public bool Equals(MachineState? other) =>
        other is not null
        && words.AsSpan().SequenceEqual(other.words)
        && (Arrivals == other.Arrivals || Arrivals.SequenceEqual(other.Arrivals));

    public override bool Equals(object? obj) => Equals(obj as MachineState);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        hash.AddBytes(MemoryMarshal.AsBytes(words.AsSpan()));
        foreach (var arrival in Arrivals)
        {
            hash.Add(HashCode.Combine(arrival.Key, arrival.Value));
        }

        return hash.ToHashCode();
    }

    private ref int Flags(int thread) => ref words[(thread * WordsPerThread) + 1];
}
