using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>
/// The level on which all caches agree, together with the memory behind it. The simulator's own memory takes each write as it
/// is issued, so this keeps a copy of every line that the launch writes, and reads the others from there.
/// </summary>
internal sealed unsafe class L2 : ILevel
{
    private readonly Dictionary<long, KeptLine> kept = [];
    private readonly List<KeptLine> pool = [];
    private Shadow global = null!;

    /// <summary>The line that was last looked up, and its copy if it has one.</summary>
    private long lastNumber;
    private KeptLine? last;

    public void Reset(Shadow memory)
    {
        global = memory;
        kept.Clear();
        last = null;
    }

    /// <summary>To be called before the simulator's memory takes a write.</summary>
    /// <param name="offset">Where the address is in that memory.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Keep(long address, Shadow memory, long offset, bool isUsers)
    {
        var line = Find(Line.NumberOf(address)) ?? Copy(Line.NumberOf(address), memory, offset);
        line.IsUsers |= isUsers;
    }

    /// <summary>Whether the simulator's memory has no copy here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsInMemory(long address) => Find(Line.NumberOf(address)) is null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Datum Load(long address, int bytes) =>
        Find(Line.NumberOf(address))?.Read(address, bytes) ?? new Datum(global.Peek(address, bytes), null);

    public void Store(long address, int bytes, Datum datum) =>
        Find(Line.NumberOf(address))!.Write(address, bytes, datum);

    /// <summary>Reads and writes at once.</summary>
    public Datum Perform(in MemoryAccess access)
    {
        var seen = Load(access.Address, access.Bytes);
        if (access.Written(seen.Bits) is { } written)
        {
            Store(access.Address, access.Bytes, written);
        }

        return seen;
    }

    public void Fill(Line line, ulong mask)
    {
        if (Find(line.Number) is { } written)
        {
            line.CopyFrom(written, mask);
        }
        else
        {
            Read(global, line.Number << Line.AddressBits, line, mask);
        }
    }

    public void Absorb(Line line, ulong mask) => Find(line.Number)!.CopyFrom(line, mask);

    /// <summary>Gives global memory its final values.</summary>
    /// <returns>The user's lines in which some write was overwritten by one that was issued before it.</returns>
    public int Finish()
    {
        var changed = 0;
        foreach (var line in kept.Values)
        {
            var start = line.Number << Line.AddressBits;
            if (start >= global.Bytes)
            {
                continue;
            }

            var memory = BytesAt(global, start);
            var final = MemoryMarshal.AsBytes(line.Data)[..memory.Length];
            changed += line.IsUsers && !final.SequenceEqual(memory) ? 1 : 0;
            final.CopyTo(memory);
        }

        return changed;
    }

    private static Span<byte> BytesAt(Shadow memory, long start) =>
        new(memory.Memory + start, (int)Math.Min(Line.Bytes, memory.Bytes - start));

    private static void Read(Shadow memory, long start, Line line, ulong mask)
    {
        Span<ulong> data = stackalloc ulong[Line.Bytes / sizeof(ulong)];
        BytesAt(memory, start).CopyTo(MemoryMarshal.AsBytes(data));
        line.CopyFrom(data, mask);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private KeptLine? Find(long number)
    {
        if (lastNumber != number)
        {
            lastNumber = number;
            kept.TryGetValue(number, out last);
        }

        return last;
    }

    private KeptLine Copy(long number, Shadow memory, long offset)
    {
        if (pool.Count == kept.Count)
        {
            pool.Add(new KeptLine());
        }

        var line = pool[kept.Count];
        line.Number = number;
        line.IsUsers = false;
        Read(memory, offset & -Line.Bytes, line, Line.All);
        kept[number] = line;
        lastNumber = number;
        return last = line;
    }

    private sealed class KeptLine : Line
    {
        public bool IsUsers;
    }
}
