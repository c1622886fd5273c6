using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace WeakStress.Simulator.Memory;

/// <summary>Global memory, or a block's shared memory, with a cell for each word that the launch has touched. The memory itself holds the newest values.</summary>
internal sealed unsafe class Shadow
{
    private const int PageBits = 11;
    private const int CellsPerPage = 1 << (PageBits - 2);

    private readonly List<int> touched = [];
    private readonly Stack<Cell[]> sparePages = new();
    private readonly Pool<Cell> byteCells = new();
    private readonly Pool<MoreReads> moreReads = new();
    private readonly List<History> histories = [];
    private Cell[]?[] pages = [];
    private PageUse[] uses = [];
    private int historiesUsed;

    public byte* Memory;
    public int Bytes;

    /// <summary>A page was skimmed and then came to need cells, so a race with those reads may have been missed. It is never skimmed again.</summary>
    public bool HasLostReads;

    private enum PageUse : byte
    {
        None,
        Skimmed,
        NeverSkimmed,
    }

    /// <summary>Forgets every access.</summary>
    public void Begin(byte* memory, int bytes)
    {
        Memory = memory;
        Bytes = bytes;
        foreach (var index in touched)
        {
            sparePages.Push(pages[index]!);
            pages[index] = null;
        }

        for (; historiesUsed > 0; historiesUsed--)
        {
            histories[historiesUsed - 1].Clear();
        }

        touched.Clear();
        byteCells.Clear();
        moreReads.Clear();
        if (bytes >> PageBits >= pages.Length)
        {
            pages = new Cell[]?[(bytes >> PageBits) + 1];
            uses = new PageUse[pages.Length];
        }

        MemoryMarshal.AsBytes(uses.AsSpan()).Replace((byte)PageUse.Skimmed, (byte)PageUse.None);
    }

    /// <summary>Whether a plain read may leave no trace, since nothing else has touched its page. Most of a kernel's input stays so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySkim(int address)
    {
        var index = address >> PageBits;
        if (pages[index] is not null || uses[index] == PageUse.NeverSkimmed)
        {
            return false;
        }

        uses[index] = PageUse.Skimmed;
        return true;
    }

    /// <summary>Whether an access is in bounds and aligned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Holds(int address, int bytes) =>
        (ulong)(uint)address + (uint)bytes <= (uint)Bytes && (address & (bytes - 1)) == 0;

    /// <summary>For an address that it holds. A check of the page's length would cost each access one more cache miss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Cell WordAt(int address) =>
        ref Unsafe.Add(
            ref MemoryMarshal.GetArrayDataReference(pages[address >> PageBits] ?? Touch(address >> PageBits)),
            (address >> 2) & (CellsPerPage - 1)
        );

    /// <summary>The next cell of an access, which covers 4 bytes or 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Cell CellAt(int address, int bytesLeft, out int size)
    {
        ref var word = ref WordAt(address);
        if (word.Write.Point != Cell.IsSplit)
        {
            if (bytesLeft >= 4)
            {
                size = 4;
                return ref word;
            }

            Split(ref word, address & -4);
        }

        size = 1;
        return ref byteCells[word.Write.Thread + (address & 3)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public History HistoryOf(ref Cell cell, int address, int size) =>
        cell.Write.Point == Cell.HasHistory ? histories[cell.Write.Thread] : StartHistory(ref cell, address, size);

    public IEnumerable<History> HistoriesOf(int address, int bytes)
    {
        for (int offset = 0, size; offset < bytes; offset += size)
        {
            yield return HistoryOf(ref CellAt(address + offset, bytes - offset, out size), address + offset, size);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Mark> MoreReadsOf(in Cell cell) => cell.MoreReads == 0 ? [] : moreReads[cell.MoreReads - 1];

    public void AddMoreReads(ref Cell cell) => cell.MoreReads = moreReads.Take(1) + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Peek(int address, int bytes) =>
        bytes switch
        {
            4 => *(uint*)(Memory + address),
            8 => *(ulong*)(Memory + address),
            2 => *(ushort*)(Memory + address),
            _ => Memory[address],
        };

    /// <param name="size">A cell's.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Poke(int address, int size, uint value)
    {
        if (size == 4)
        {
            *(uint*)(Memory + address) = value;
        }
        else
        {
            Memory[address] = (byte)value;
        }
    }

    private Cell[] Touch(int index)
    {
        touched.Add(index);
        if (uses[index] == PageUse.Skimmed)
        {
            (uses[index], HasLostReads) = (PageUse.NeverSkimmed, true);
        }

        var cells = Math.Min(CellsPerPage, (Bytes + 3) / 4);
        if (sparePages.TryPop(out var page) && page.Length >= cells)
        {
            Array.Clear(page);
            return pages[index] = page;
        }

        // Pinned, so that the collector never copies them.
        return pages[index] = GC.AllocateArray<Cell>(cells, pinned: cells == CellsPerPage);
    }

    private History StartHistory(ref Cell cell, int address, int size)
    {
        var newest = (uint)Peek(address, size);
        var write = cell.Write;
        var history = AttachHistory(ref cell);
        history.Begin(address, size, write.Time == 0 ? newest : cell.Old);
        if (write.Time != 0)
        {
            history.Insert(1, new Write { By = write, Value = newest });
            history.LastPlainWrite = write;
        }

        return history;
    }

    private History AttachHistory(ref Cell cell)
    {
        if (historiesUsed == histories.Count)
        {
            histories.Add(new History());
        }

        cell.Write = new Mark(uint.MaxValue, historiesUsed, Cell.HasHistory);
        return histories[historiesUsed++];
    }

    private void Split(ref Cell word, int address)
    {
        var first = byteCells.Take(4);
        for (var index = 0; index < 4; index++)
        {
            ref var part = ref byteCells[first + index];
            part = word with { Old = (byte)(word.Old >> (8 * index)) };
            if (word.MoreReads != 0)
            {
                AddMoreReads(ref part);
                MoreReadsOf(word).CopyTo(MoreReadsOf(part));
            }

            if (word.Write.Point == Cell.HasHistory)
            {
                AttachHistory(ref part).BeginAsByteOf(histories[word.Write.Thread], address + index);
            }
        }

        word.Write = new Mark(uint.MaxValue, first, Cell.IsSplit);
    }
}
