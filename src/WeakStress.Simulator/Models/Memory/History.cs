using System.Runtime.CompilerServices;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models.Memory;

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

    /// <summary>Reads that saw it and were morally strong with it.</summary>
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
    public long Address;
    public int Size;

    /// <summary>Kept for the race checker, even after many atomic writes.</summary>
    public Mark LastPlainWrite;

    /// <summary>Some thread has read it to decide whether to go on, so it is a signal and not data.</summary>
    public bool IsWaitedOn;

    /// <summary>The threads that sleep until it changes.</summary>
    public IWatcher? Watcher;

    public ref Write this[int index] => ref writes[index];

    public ref Write Newest => ref writes[Count - 1];

    /// <summary>The write that has so many newer ones.</summary>
    public ref Write Back(int newer) => ref writes[Count - 1 - newer];

    public void Begin(long address, int size, uint value)
    {
        Address = address;
        Size = size;
        Count = 1;
        writes[0].Value = value;
    }

    public void BeginAsByteOf(History word, long address)
    {
        Address = address;
        Size = 1;
        Count = word.Count;
        LastPlainWrite = word.LastPlainWrite;
        IsWaitedOn = word.IsWaitedOn;
        Watcher = word.Watcher;
        writes = [.. word.writes];
        for (var index = 0; index < Count; index++)
        {
            writes[index].Value = (byte)(writes[index].Value >> (8 * (int)(address & 3)));
        }
    }

    /// <summary>What a write stored here, if it is still on record.</summary>
    public uint? ValueOf(Mark write)
    {
        foreach (ref var kept in writes.AsSpan(0, Count))
        {
            if (kept.By == write)
            {
                return kept.Value;
            }
        }

        return null;
    }

    public void Clear()
    {
        writes.AsSpan(0, Count).Clear();
        Count = 0;
        LastPlainWrite = default;
        IsWaitedOn = false;
        Watcher = null;
    }

    /// <param name="index">At least 1.</param>
    public void Insert(int index, in Write write)
    {
        if (Count == Depth)
        {
            writes.AsSpan(1, index - 1).CopyTo(writes);
            writes[index - 1] = write;
            return;
        }

        if (Count == writes.Length)
        {
            Array.Resize(ref writes, Depth);
        }

        writes.AsSpan(index, Count - index).CopyTo(writes.AsSpan(index + 1));
        writes[index] = write;
        Count++;
    }
}

/// <summary>Told when a cell's newest value changes.</summary>
internal interface IWatcher
{
    void Changed();
}
