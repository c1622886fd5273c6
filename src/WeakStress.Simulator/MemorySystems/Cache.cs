using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>A line in a cache, with a valid and a dirty bit for each byte. Dirty bytes are always valid.</summary>
internal sealed class CachedLine(Cache cache) : Line, IDelayed
{
    public ulong Valid;
    public ulong Dirty;

    /// <summary>When its valid bytes came, as a <see cref="Timeline.Stamp"/>.</summary>
    public long Stamp;

    /// <summary>The first cycle since then at which a thread polled it.</summary>
    public long? PolledSince;

    /// <summary>When its dirty bytes go down by themselves.</summary>
    public long DueAt;

    /// <summary>When it is next on the timeline, if it is.</summary>
    public long? ScheduledAt;

    /// <summary>It is in its cache's list of those that have been dirty.</summary>
    public bool IsListed;

    /// <summary>For RCC: the logical time up to which it may be read.</summary>
    public long Lease;

    public void Happen() => cache.WriteBackIfDue(this);
}

/// <summary>A direct-mapped cache that no other keeps coherent. It writes through, but each line in its own time.</summary>
internal sealed class Cache(Timeline timeline, int size)
{
    private readonly CachedLine?[] lines = new CachedLine?[size];
    private readonly List<CachedLine> listed = [];
    private ILevel below = null!;

    /// <summary>A line with an older stamp has only its dirty bytes.</summary>
    private long validSince;

    public int Size => size;

    /// <summary>The cycle by which the level below will have answered every store so far.</summary>
    public long AcknowledgedAt { get; set; }

    public void Reset(ILevel level)
    {
        below = level;
        foreach (var line in listed)
        {
            line.Dirty = 0;
            line.IsListed = false;
            line.ScheduledAt = null;
        }

        listed.Clear();
        AcknowledgedAt = 0;
        Invalidate();
    }

    /// <summary>The line of an address, if it has any valid byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CachedLine? Find(long address)
    {
        var number = Line.NumberOf(address);
        var line = lines[PlaceOf(number)];
        if (line is null || line.Number != number)
        {
            return null;
        }

        if (line.Stamp < validSince)
        {
            line.Valid = line.Dirty;
            line.Stamp = timeline.Stamp();
        }

        return line.Valid == 0 ? null : line;
    }

    /// <summary>The line of an address, if those bytes are valid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CachedLine? Find(long address, int bytes) =>
        Find(address) is { } line && (Line.MaskOf(address, bytes) & ~line.Valid) == 0 ? line : null;

    /// <summary>Reads all of a line anew, but for its dirty bytes.</summary>
    public CachedLine Fetch(long address)
    {
        var line = Find(address) ?? Allocate(address);
        below.Fill(line, ~line.Dirty);
        line.Valid = Line.All;
        line.Stamp = timeline.Stamp();
        line.PolledSince = null;
        return line;
    }

    /// <summary>Marks bytes that the caller is about to write.</summary>
    /// <param name="dueAt">When they go down, unless the line is dirty already.</param>
    public CachedLine MakeDirty(long address, ulong mask, long dueAt)
    {
        var line = Find(address) ?? Allocate(address);
        if (line.Dirty == 0)
        {
            line.DueAt = dueAt;
            Schedule(line);
        }

        line.Dirty |= mask;
        line.Valid |= mask;
        return line;
    }

    public void Store(long address, int bytes, Datum datum, long dueAt) =>
        MakeDirty(address, Line.MaskOf(address, bytes), dueAt).Write(address, bytes, datum);

    public bool IsDirty(long address) => Find(address) is { Dirty: not 0 };

    /// <summary>Writes a line back and drops it.</summary>
    public void Evict(long address)
    {
        if (Find(address) is { } line)
        {
            WriteBack(line);
            line.Valid = 0;
        }
    }

    /// <summary>Drops the clean bytes of one line.</summary>
    public void Invalidate(long address)
    {
        if (Find(address) is { } line)
        {
            line.Valid = line.Dirty;
        }
    }

    /// <summary>Drops all clean bytes.</summary>
    public void Invalidate() => validSince = timeline.Stamp();

    /// <summary>The same, as if at that earlier <see cref="Timeline.Stamp"/>.</summary>
    public void InvalidateAsOf(long stamp) => validSince = Math.Max(validSince, stamp);

    /// <returns>The lines that were dirty.</returns>
    public int Flush()
    {
        var written = 0;
        foreach (var line in listed)
        {
            written += line.Dirty == 0 ? 0 : 1;
            WriteBack(line);
            line.IsListed = false;
            line.ScheduledAt = null;
        }

        listed.Clear();
        return written;
    }

    public void WriteBackIfDue(CachedLine line)
    {
        line.ScheduledAt = line.ScheduledAt > timeline.Now ? line.ScheduledAt : null;
        if (line.DueAt <= timeline.Now)
        {
            WriteBack(line);
        }
        else if (line.Dirty != 0)
        {
            Schedule(line);
        }
    }

    // Hashed, or a loop that strides by the size of the grid would use one place for all its lines.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlaceOf(long number) =>
        (int)(((((ulong)number * 0x9E37_79B9_7F4A_7C15) >> 32) * (uint)lines.Length) >> 32);

    private void WriteBack(CachedLine line)
    {
        if (line.Dirty != 0)
        {
            below.Absorb(line, line.Dirty);
            line.Dirty = 0;
        }
    }

    private void Schedule(CachedLine line)
    {
        if (line.ScheduledAt is null || line.ScheduledAt > line.DueAt)
        {
            line.ScheduledAt = line.DueAt;
            timeline.Schedule(line, line.DueAt);
        }

        if (!line.IsListed)
        {
            line.IsListed = true;
            listed.Add(line);
        }
    }

    private CachedLine Allocate(long address)
    {
        var number = Line.NumberOf(address);
        var line = lines[PlaceOf(number)] ??= new CachedLine(this);
        WriteBack(line);
        line.Number = number;
        line.Valid = 0;
        line.Stamp = timeline.Stamp();
        line.PolledSince = null;
        return line;
    }
}
