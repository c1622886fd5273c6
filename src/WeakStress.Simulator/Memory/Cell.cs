using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Memory;

/// <summary>One access: when, by which thread, and at which of the kernel's points. Time 0 stands for none.</summary>
internal readonly record struct Mark(uint Time, int Thread, int Point);

/// <summary>
/// What is known of a word, or of one byte of a word that narrow accesses touch. It is enough for as long as
/// all writes are plain and each access is ordered after the last write. After that the cell points to a <see cref="History"/>.
/// </summary>
internal struct Cell
{
    /// <summary>In place of the write's point: its thread field is the index of a history.</summary>
    public const int HasHistory = -1;

    /// <summary>In place of the write's point: its thread field is the index of four cells, one for each byte.</summary>
    public const int IsSplit = -2;

    public Mark Write;

    /// <summary>What the last write replaced.</summary>
    public uint Old;

    public Mark Read;

    /// <summary>One more than the index of further reads, or 0.</summary>
    public int MoreReads;
}

[InlineArray(Length)]
internal struct MoreReads
{
    public const int Length = 4;

    private Mark first;
}

/// <summary>Hands out runs of zeroed items that never move, and takes them all back at once.</summary>
internal sealed class Pool<T>
    where T : struct
{
    private const int PageBits = 7;

    private readonly List<T[]> pages = [];
    private int taken;

    public ref T this[int index] => ref pages[index >> PageBits][index & ((1 << PageBits) - 1)];

    public int Take(int count)
    {
        for (var index = taken; index < taken + count; index++)
        {
            if (index >> PageBits == pages.Count)
            {
                pages.Add(new T[1 << PageBits]);
            }

            this[index] = default;
        }

        taken += count;
        return taken - count;
    }

    public void Clear() => taken = 0;
}
