using System.Runtime.CompilerServices;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models.Memory;

/// <summary>One write to a cell. The value from before the launch is a write by nobody.</summary>
internal struct Write
{
    public const int MaxObservers = 4;

    /// <summary>The bits of <see cref="Unordered"/>.</summary>
    public const int MostUnordered = 8;

    public Mark By;
    public uint Value;

    /// <summary>It is a read-modify-write of the write before it.</summary>
    public bool ReadsPrevious;

    /// <summary>It is that, and morally strong with that write.</summary>
    public bool ContinuesChain;

    /// <summary>Some read relies on no write ever coming just before it.</summary>
    public bool IsSealed;

    /// <summary>A read has had its value.</summary>
    public bool IsSeen;

    /// <summary>Coherence order is partial. Bit n says that the write n + 1 places before it does not precede it there.</summary>
    public byte Unordered;

    /// <summary>More than <see cref="MaxObservers"/> means that every thread counts as having observed it.</summary>
    public byte ObserverCount;

    /// <summary>Set while it is a read-modify-write that could still read another write, since nothing has used its result.</summary>
    public AcquireRecord? Rereader;

    /// <summary>Of a read-modify-write.</summary>
    public ulong Operand;
    public ulong Expected;

    /// <summary>What a thread that observes it may acquire.</summary>
    public Publication? Carried;

    /// <summary>Reads that saw it and were morally strong with it.</summary>
    public ObserverList Observers;

    /// <summary>Whether it may follow, in coherence order, the write so many places before it.</summary>
    public readonly bool Follows(int places) => places > MostUnordered || ((Unordered >> (places - 1)) & 1) == 0;

    public void AddObserver(int thread, uint time)
    {
        if (ObserverCount < MaxObservers)
        {
            Observers[ObserverCount] = (thread, time);
        }

        ObserverCount = (byte)Math.Min(ObserverCount + 1, MaxObservers + 1);
    }

    [InlineArray(MaxObservers)]
    public struct ObserverList
    {
        private (int Thread, uint Time) first;
    }
}
