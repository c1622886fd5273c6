using WeakStress.Base;

namespace WeakStress.Ir.Building;

/// <summary>Hands out places in the one global allocation.</summary>
internal sealed class MemoryPlanner(int start = ReservedMemory.Bytes)
{
    /// <summary>Wider than any cache line, so that neighbours never share one.</summary>
    public const int Alignment = 256;

    /// <summary>The size of the allocation so far.</summary>
    public int Bytes { get; private set; } = start;

    /// <exception cref="UnsupportedException">The total would not fit an address.</exception>
    public int Take(long bytes, int alignment = Alignment)
    {
        var offset = ((long)Bytes + alignment - 1) / alignment * alignment;
        var end = (offset + bytes + 3) / 4 * 4;
        Bytes = end <= int.MaxValue ? (int)end : throw new UnsupportedException("more than 2 GiB of global memory");
        return (int)offset;
    }

    public int TakeWords(long words, int alignment = Alignment) => Take(words * 4, alignment);
}
