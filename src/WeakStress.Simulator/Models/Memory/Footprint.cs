using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Models.Memory;

/// <summary>The histories of the cells that one access covers. An instance serves one access after another.</summary>
internal sealed class Footprint
{
    private Histories cells;
    private int count;
    private long address;

    public Shadow Shadow { get; private set; } = null!;

    public ReadOnlySpan<History> Cells => cells[..count];

    public History First => cells[0];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Footprint Cover(Shadow shadow, long start, int bytes)
    {
        Shadow = shadow;
        address = start;
        count = 0;
        for (var offset = 0; offset < bytes; )
        {
            ref var cell = ref shadow.CellAt(start + offset, bytes - offset, out var size);
            cells[count++] = shadow.HistoryOf(ref cell, start + offset, size);
            offset += size;
        }

        return this;
    }

    /// <summary>What a read gives that misses so many of the newest writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong ValueBefore(int missed)
    {
        var value = 0UL;
        foreach (var cell in Cells)
        {
            value |= (ulong)cell.Back(missed).Value << (8 * (int)(cell.Address - address));
        }

        return value;
    }

    /// <summary>Whether the next write is a read-modify-write of the one that has so many newer ones.</summary>
    public bool IsReadByUpdate(int newer) => newer > 0 && First.Back(newer - 1).ReadsPrevious;

    public bool ContinuesChain(int newer) => First.Back(newer).ContinuesChain;

    /// <summary>Whether the write that has so many newer ones is the same in each cell.</summary>
    public bool HasOneWriteAt(int newer)
    {
        foreach (var cell in Cells)
        {
            if (newer >= cell.Count || cell.Back(newer).By != First.Back(newer).By)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The part of an access's value that falls into one of the cells.</summary>
    public uint PartOf(ulong value, History cell)
    {
        var part = (uint)(value >> (8 * (int)(cell.Address - address)));
        return cell.Size == sizeof(uint) ? part : (byte)part;
    }

    [InlineArray(sizeof(ulong))]
    private struct Histories
    {
        private History first;
    }
}
