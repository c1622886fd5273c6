using WeakStress.Base;

namespace WeakStress.Ir.Building;

/// <summary>Hands out places in global memory.</summary>
internal sealed class MemoryPlanner(long start = ReservedMemory.Bytes)
{
    /// <summary>Wider than any cache line, so that neighbours never share one.</summary>
    public const int Alignment = 256;

    /// <summary>The end of all that was handed out.</summary>
    public long Bytes { get; private set; } = start;

    public long Take(long bytes, int alignment = Alignment)
    {
        var offset = (Bytes + alignment - 1) / alignment * alignment;
        Bytes = (offset + bytes + 3) / 4 * 4;
        return offset;
    }

    public long TakeWords(long words, int alignment = Alignment) => Take(words * 4, alignment);

    /// <summary>A place for a kernel that works out its addresses as I32 values.</summary>
    /// <exception cref="UnsupportedException">It would end past 2 GiB.</exception>
    public int TakeNarrow(long bytes)
    {
        var offset = Take(bytes);
        return Bytes <= int.MaxValue ? (int)offset : throw new UnsupportedException("more than 2 GiB of global memory");
    }
}
