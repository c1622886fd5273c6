using System.Runtime.InteropServices;
using WeakStress.Devices.Hosted;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>Global memory between launches, as the words that have been written since the job began. It never changes.</summary>
internal sealed class MemoryImage(HostMemory start)
{
    public Dictionary<long, ulong> Words { get; private init; } = [];

    /// <summary>Equal for equal contents.</summary>
    public UInt128 Hash { get; private init; }

    public static Span<byte> WordIn(HostMemory memory, long word) =>
        memory.Buffer.Slice(word, (int)Math.Min(sizeof(ulong), memory.Bytes - word));

    /// <summary>Shared memory starts as zeros.</summary>
    public ulong Word(long word)
    {
        if (Words.TryGetValue(word, out var value) || word < 0 || word >= start.Bytes)
        {
            return value;
        }

        WordIn(start, word).CopyTo(MemoryMarshal.AsBytes(new Span<ulong>(ref value)));
        return value;
    }

    public UInt128 HashWith(Dictionary<long, ulong> changes)
    {
        var hash = Hash;
        foreach (var (word, value) in changes)
        {
            hash += Bits.Hash((ulong)word, value) - Bits.Hash((ulong)word, Word(word));
        }

        return hash;
    }

    public MemoryImage With(Dictionary<long, ulong> changes)
    {
        var words = new Dictionary<long, ulong>(Words);
        foreach (var (word, value) in changes)
        {
            words[word] = value;
        }

        return new MemoryImage(start) { Words = words, Hash = HashWith(changes) };
    }
}
