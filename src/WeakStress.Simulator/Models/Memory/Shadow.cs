using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Memory;

/// <summary>
/// Global memory, or a block's shared memory, with what is known of a launch's accesses to it: claims where those will
/// do, and otherwise a cell for each word. The memory itself holds the newest values.
/// </summary>
internal sealed unsafe class Shadow(Space space)
{
    private const int PageBits = Claims.PageBits;
    private const int CellsPerPage = Claims.PageBytes / sizeof(uint);

    private readonly List<int> tracked = [];
    private readonly Stack<Cell[]> sparePages = new();
    private readonly Pool<Cell> byteCells = new();
    private readonly Pool<MoreReads> moreReads = new();
    private readonly List<History> histories = [];
    private Cell[]?[] pages = [];
    private int historiesUsed;

    public readonly Claims Claims = new(space);
    public byte* Memory;
    public long Bytes;

    /// <summary>A modelled memory system gives its values.</summary>
    public bool IsModelled;

    /// <summary>Forgets every access.</summary>
    public void Begin(byte* memory, long bytes, PagePolicy policy)
    {
        Memory = memory;
        Bytes = bytes;
        Claims.Begin(bytes, policy);
        foreach (var page in tracked)
        {
            sparePages.Push(pages[page]!);
            pages[page] = null;
        }

        for (; historiesUsed > 0; historiesUsed--)
        {
            histories[historiesUsed - 1].Clear();
        }

        tracked.Clear();
        byteCells.Clear();
        moreReads.Clear();
        if (bytes >> PageBits >= pages.Length)
        {
            pages = new Cell[]?[(bytes >> PageBits) + 1];
        }
    }

    /// <summary>Whether an access is in bounds and aligned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Holds(long address, int bytes) =>
        address >= 0 && address <= Bytes - bytes && (address & (bytes - 1)) == 0;

    /// <summary>For an address that it holds. A check of the page's length would cost each access one more cache miss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Cell WordAt(long address)
    {
        var page = pages[address >> PageBits] ?? Track((int)(address >> PageBits));
        return ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(page), (nint)(address >> 2) & (CellsPerPage - 1));
    }

    /// <summary>The next cell of an access, which covers 4 bytes or 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Cell CellAt(long address, int bytesLeft, out int size)
    {
        ref var word = ref WordAt(address);
        if (word.Write.Point != Cell.IsSplit)
        {
            if (bytesLeft >= sizeof(uint))
            {
                size = sizeof(uint);
                return ref word;
            }

            Split(ref word, address & -sizeof(uint));
        }

        size = 1;
        return ref byteCells[word.Write.Thread + (int)(address & 3)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public History HistoryOf(ref Cell cell, long address, int size) =>
        cell.Write.Point == Cell.HasHistory ? histories[cell.Write.Thread] : StartHistory(ref cell, address, size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Mark> MoreReadsOf(in Cell cell) => cell.MoreReads == 0 ? [] : moreReads[cell.MoreReads - 1];

    public void AddMoreReads(ref Cell cell) => cell.MoreReads = moreReads.Take(1) + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Peek(long address, int bytes) =>
        bytes switch
        {
            sizeof(uint) => *(uint*)(Memory + address),
            sizeof(ulong) => *(ulong*)(Memory + address),
            sizeof(ushort) => *(ushort*)(Memory + address),
            _ => Memory[address],
        };

    /// <returns>Whether that changed the memory.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Poke(long address, int bytes, ulong value)
    {
        var before = Peek(address, bytes);
        switch (bytes)
        {
            case sizeof(uint):
                *(uint*)(Memory + address) = (uint)value;
                return before != (uint)value;
            case sizeof(ulong):
                *(ulong*)(Memory + address) = value;
                return before != value;
            case sizeof(ushort):
                *(ushort*)(Memory + address) = (ushort)value;
                return before != (ushort)value;
            default:
                Memory[address] = (byte)value;
                return before != (byte)value;
        }
    }

    /// <summary>For one who is about to look at the memory itself, which a page's listener may first have to fill.</summary>
    public void Touch(long address) => WordAt(address);

    /// <summary>Of whole words, by someone who is no thread of the launch. Every thread counts as knowing of it.</summary>
    public void WriteFromOutside(long address, int bytes, ulong value)
    {
        Poke(address, bytes, value);
        int size;
        for (var offset = 0; offset < bytes; offset += size)
        {
            ref var cell = ref CellAt(address + offset, bytes - offset, out size);
            if (cell.Write.Point == Cell.HasHistory)
            {
                CatchUp(histories[cell.Write.Thread]);
            }
        }
    }

    /// <summary>The same, for whatever has been written to the memory directly.</summary>
    public void NoteOutsideWrites() => histories.Take(historiesUsed).ToList().ForEach(CatchUp);

    private void CatchUp(History history)
    {
        var value = (uint)Peek(history.Address, history.Size);
        if (value == history.Newest.Value)
        {
            return;
        }

        history.Insert(history.Count, new Write { Value = value, IsSealed = true });
        history.Watcher?.Changed();
        if (history.Count > History.Depth)
        {
            history.ForgetOldest();
        }
    }

    private Cell[] Track(int index)
    {
        Claims.Surrender(index);
        tracked.Add(index);
        var cells = (int)Math.Min(CellsPerPage, (Bytes + 3) / sizeof(uint));
        if (sparePages.TryPop(out var page) && page.Length >= cells)
        {
            Array.Clear(page);
            return pages[index] = page;
        }

        // Pinned, so that the collector never copies them.
        return pages[index] = GC.AllocateArray<Cell>(cells, pinned: cells == CellsPerPage);
    }

    private History StartHistory(ref Cell cell, long address, int size)
    {
        var newest = (uint)Peek(address, size);
        var write = cell.Write;
        var history = AttachHistory(ref cell);
        history.Begin(address, size, write.Exists ? cell.Old : newest);
        if (write.Exists)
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

    private void Split(ref Cell word, long address)
    {
        var first = byteCells.Take(sizeof(uint));
        for (var index = 0; index < sizeof(uint); index++)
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
