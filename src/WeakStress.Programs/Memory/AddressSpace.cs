namespace WeakStress.Programs.Memory;

/// <summary>Hands out ranges of offsets. One that is given back is kept unused for long, so that a use after free finds nothing there.</summary>
internal sealed class AddressSpace(long start, long end)
{
    private const long MostGapBytes = 64 << 10;
    private const long QuarantineBytes = 256 << 20;

    /// <summary>By size and alignment, the oldest first, each with the bytes that had been given back before it.</summary>
    private readonly Dictionary<(long Bytes, int Alignment), Queue<(long Offset, long Age)>> vacant = [];
    private long givenBack;

    /// <summary>No range has reached further.</summary>
    public long Top { get; private set; } = start;

    /// <summary>With a gap, so that an overrun does not land in the next range. Few sizes are used, so that ranges fit again.</summary>
    public static long SlotBytes(long bytes, int alignment)
    {
        var step = Math.Max(alignment, 1L << Math.Max((int)long.Log2(bytes) - 3, 0));
        var gap = Math.Clamp(bytes, alignment, MostGapBytes);
        return (bytes + gap + step - 1) & -step;
    }

    /// <returns>Null where there is no room.</returns>
    public long? Take(long bytes, int alignment)
    {
        if (bytes > end)
        {
            return null;
        }

        var slot = SlotBytes(bytes, alignment);
        var offset = (Top + alignment - 1) & -alignment;
        var fits = slot <= end - offset;
        if (
            vacant.TryGetValue((slot, alignment), out var used)
            && used.TryPeek(out var oldest)
            && (!fits || givenBack - oldest.Age > QuarantineBytes)
        )
        {
            return used.Dequeue().Offset;
        }

        if (!fits)
        {
            return null;
        }

        Top = offset + slot;
        return offset;
    }

    public void GiveBack(long offset, long bytes, int alignment)
    {
        var key = (Bytes: SlotBytes(bytes, alignment), alignment);
        givenBack += key.Bytes;
        vacant.TryAdd(key, []);
        vacant[key].Enqueue((offset, givenBack));
    }
}
