namespace WeakStress.Simulator.Models.Memory;

/// <summary>A cell's last few writes, in an order that agrees with coherence order. Dropping the oldest is what makes every store visible in the end.</summary>
internal sealed class History
{
    public const int Depth = 8;

    private Write[] writes = new Write[3];

    public int Count;
    public long Address;
    public int Size;

    /// <summary>Kept for the race checker, even after many atomic writes.</summary>
    public Mark LastPlainWrite;

    /// <summary>Also for the race checker: the time of the last atomic write, and of the last with an unusual size or scope.</summary>
    public uint LatestAtomic;
    public uint LatestOddAtomic;

    /// <summary>Some thread has read it to decide whether to go on, so it is a signal and not data.</summary>
    public bool IsWaitedOn;

    /// <summary>The threads that sleep until it changes.</summary>
    public IWatcher? Watcher;

    /// <summary>Some of its writes may not be in coherence order with each other.</summary>
    public bool HasUnorderedWrites;

    public uint LastReadAt;

    /// <summary>The latest time of a write that it no longer has.</summary>
    public uint LatestForgotten;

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
        LatestAtomic = word.LatestAtomic;
        LatestOddAtomic = word.LatestOddAtomic;
        IsWaitedOn = word.IsWaitedOn;
        Watcher = word.Watcher;
        HasUnorderedWrites = word.HasUnorderedWrites;
        LastReadAt = word.LastReadAt;
        LatestForgotten = word.LatestForgotten;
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
        LatestAtomic = 0;
        LatestOddAtomic = 0;
        IsWaitedOn = false;
        Watcher = null;
        HasUnorderedWrites = false;
        LastReadAt = 0;
        LatestForgotten = 0;
    }

    /// <param name="index">At least 1.</param>
    public void Insert(int index, in Write write)
    {
        if (Count == writes.Length)
        {
            Array.Resize(ref writes, Math.Max(Depth + 1, 2 * Count));
        }

        for (var later = Count; later > index; later--)
        {
            // The new write may order those before it with those after it. To take too many as ordered is safe.
            writes[later] = writes[later - 1];
            writes[later].Unordered = 0;
        }

        writes[index] = write;
        HasUnorderedWrites |= write.Unordered != 0;
        Count++;
    }

    public void ForgetOldest()
    {
        var surplus = Count - Depth;
        foreach (ref var old in writes.AsSpan(0, surplus))
        {
            LatestForgotten = Math.Max(LatestForgotten, old.By.Time);
        }

        writes.AsSpan(surplus, Depth).CopyTo(writes);
        writes.AsSpan(Depth, surplus).Clear();
        Count = Depth;
    }

    /// <summary>For a compare-exchange that has read again, and now fails.</summary>
    public void TurnIntoRead(int back)
    {
        var read = Back(back).By;
        ref var source = ref Back(back + 1);
        source.IsSeen = true;
        source.Rereader = null;
        source.AddObserver(read.Thread, read.Time);
        LastReadAt = Math.Max(LastReadAt, read.Time);
        writes.AsSpan(Count - back, back).CopyTo(writes.AsSpan(Count - back - 1));
        writes[--Count] = default;
    }
}

/// <summary>Told when a cell's newest value changes.</summary>
internal interface IWatcher
{
    void Changed();
}
