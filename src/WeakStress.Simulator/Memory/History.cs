using System.Runtime.CompilerServices;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>One write to a cell. The value from before the launch is a write by nobody.</summary>
internal struct Write
{
    public const int MaxObservers = 4;

    public Mark By;
    public uint Value;

    /// <summary>A read-modify-write spans the gap before it, so no write may go there.</summary>
    public bool IsSealed;

    /// <summary>It is a read-modify-write that observed the write before it.</summary>
    public bool ContinuesChain;

    /// <summary>It is a read-modify-write of the write before it, and no thread has had a value from either half of it.</summary>
    public bool IsUnseenUpdate;

    /// <summary>More than <see cref="MaxObservers"/> means that every thread counts as having observed it.</summary>
    public byte ObserverCount;

    /// <summary>What a thread that observes it may acquire.</summary>
    public Publication? Carried;

    /// <summary>Reads that saw it and were mutually atomic with it.</summary>
    public ObserverList Observers;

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

/// <summary>A cell's last few writes in coherence order. Dropping the oldest is what makes every store visible in the end.</summary>
internal sealed class History
{
    private const int Depth = 8;

    private Write[] writes = new Write[3];

    public int Count;
    public int Address;
    public int Size;

    /// <summary>Kept for the race checker, even after many atomic writes.</summary>
    public Mark LastPlainWrite;

    /// <summary>Some thread has read it to decide whether to go on, so it is a signal and not data.</summary>
    public bool IsWaitedOn;

    /// <summary>The threads that sleep until it changes.</summary>
    public Watch? Watch;

    public ref Write this[int index] => ref writes[index];

    public ref Write Newest => ref writes[Count - 1];

    public void Begin(int address, int size, uint value)
    {
        (Address, Size, Count) = (address, size, 1);
        writes[0].Value = value;
    }

    public void BeginAsByteOf(History word, int address)
    {
        (writes, Count, Address, Size) = ([.. word.writes], word.Count, address, 1);
        (LastPlainWrite, IsWaitedOn, Watch) = (word.LastPlainWrite, word.IsWaitedOn, word.Watch);
        for (var index = 0; index < Count; index++)
        {
            writes[index].Value = (byte)(writes[index].Value >> (8 * (address & 3)));
        }
    }

    public void Clear()
    {
        writes.AsSpan(0, Count).Clear();
        (Count, LastPlainWrite, IsWaitedOn, Watch) = (0, default, false, null);
    }

    /// <param name="index">At least 1.</param>
    public void Insert(int index, in Write write)
    {
        if (Count == Depth)
        {
            writes.AsSpan(1, --index).CopyTo(writes);
        }
        else
        {
            if (Count == writes.Length)
            {
                Array.Resize(ref writes, Depth);
            }

            writes.AsSpan(index, Count++ - index).CopyTo(writes.AsSpan(index + 1));
        }

        writes[index] = write;
    }

    /// <summary>The part of an access's value that falls into this cell.</summary>
    public uint PartOf(ulong value, int accessAddress) =>
        (uint)(value >> (8 * (Address - accessAddress))) & (Size == 4 ? uint.MaxValue : byte.MaxValue);
}
