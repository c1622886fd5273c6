using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Experiments.Applications;

/// <summary>Bytes that may be too many for one array. Pieces that are alike may share their memory.</summary>
internal sealed class PiecedBytes
{
    /// <summary>The size of every piece but the last. No element lies across two.</summary>
    public const int PieceBytes = Scan.PieceBytes;

    private static readonly Lazy<byte[]> Zeros = new(() => new byte[PieceBytes]);

    /// <summary>Null for a piece of zeros.</summary>
    private readonly byte[]?[] pieces;

    /// <summary>All zeros, which take no memory.</summary>
    public PiecedBytes(long length)
    {
        Length = length;
        pieces = new byte[(length + PieceBytes - 1) / PieceBytes][];
    }

    public long Length { get; }

    public int PieceCount => pieces.Length;

    public ReadOnlySpan<byte> this[int piece] => (pieces[piece] ?? Zeros.Value).AsSpan(0, LengthOf(piece));

    /// <param name="fill">Is given each piece in order, zeroed, with its offset.</param>
    /// <exception cref="UnsupportedException">This machine has too little memory.</exception>
    public static PiecedBytes Filled(long length, Action<long, Span<byte>> fill)
    {
        // A device on this machine holds the bytes a second time.
        var available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (length > PieceBytes && 2 * (GC.GetTotalMemory(forceFullCollection: false) + length) > available)
        {
            throw new UnsupportedException(
                $"{length:N0} more bytes of contents, on a machine with {available:N0} bytes of memory"
            );
        }

        var bytes = new PiecedBytes(length);
        for (var piece = 0; piece < bytes.PieceCount; piece++)
        {
            fill((long)piece * PieceBytes, bytes.WritableWords(piece).Span[..bytes.LengthOf(piece)]);
        }

        return bytes;
    }

    /// <summary>Every piece is the first one again.</summary>
    public static PiecedBytes Repeating(long length, Action<long, Span<byte>> fillFirst)
    {
        var bytes = new PiecedBytes(length);
        var first = Filled(Math.Min(length, PieceBytes), fillFirst);
        if (first[0].ContainsAnyExcept((byte)0))
        {
            Array.Fill(bytes.pieces, first.pieces[0]);
        }

        return bytes;
    }

    public static PiecedBytes CopyOf(ReadOnlySpan<byte> source)
    {
        var bytes = new PiecedBytes(source.Length);
        for (var piece = 0; piece < bytes.PieceCount; piece++)
        {
            bytes.Set(piece, source[(piece * PieceBytes)..]);
        }

        return bytes;
    }

    public PiecedBytes Copy()
    {
        var copy = new PiecedBytes(Length);
        for (var piece = 0; piece < PieceCount; piece++)
        {
            copy.pieces[piece] = (byte[]?)pieces[piece]?.Clone();
        }

        return copy;
    }

    /// <summary>From an offset to the end of its piece.</summary>
    public ReadOnlySpan<byte> From(long offset) => this[(int)(offset / PieceBytes)][(int)(offset % PieceBytes)..];

    /// <summary>All of it in one span, which is a copy where there are several pieces.</summary>
    /// <exception cref="UnsupportedException">No array holds that many.</exception>
    public ReadOnlySpan<byte> Whole()
    {
        if (PieceCount == 1)
        {
            return this[0];
        }

        var whole =
            Length <= Array.MaxLength
                ? new byte[Length]
                : throw new UnsupportedException($"reading {Length:N0} bytes as one array");
        for (var piece = 0; piece < PieceCount; piece++)
        {
            this[piece].CopyTo(whole.AsSpan(piece * PieceBytes));
        }

        return whole;
    }

    /// <summary>Replaces a piece by the first bytes of the source. Not for bytes that repeat.</summary>
    public void Set(int piece, ReadOnlySpan<byte> source)
    {
        var own = source[..LengthOf(piece)];
        if (pieces[piece] is not null || own.ContainsAnyExcept((byte)0))
        {
            own.CopyTo(WritableWords(piece).Span);
        }
    }

    /// <summary>A piece padded to whole words, for a device to fill.</summary>
    public Memory<byte> WritableWords(int piece) => pieces[piece] ??= new byte[PaddedLengthOf(piece)];

    /// <summary>The steps that put these bytes at an address, with <see cref="UploadsTo"/>. Neighbours are cleared as one.</summary>
    public IEnumerable<MemoryRange> ClearsAt(long address)
    {
        var ranges = new List<MemoryRange>();
        foreach (var piece in Enumerable.Range(0, PieceCount).Where(piece => pieces[piece] is null))
        {
            var range = new MemoryRange(address + ((long)piece * PieceBytes), PaddedLengthOf(piece));
            if (ranges.Count > 0 && ranges[^1].End == range.Offset)
            {
                ranges[^1] = ranges[^1] with { Bytes = ranges[^1].Bytes + range.Bytes };
            }
            else
            {
                ranges.Add(range);
            }
        }

        return ranges;
    }

    public IEnumerable<Upload> UploadsTo(long address) =>
        Enumerable
            .Range(0, PieceCount)
            .Where(piece => pieces[piece] is not null)
            .Select(piece => new Upload(
                address + ((long)piece * PieceBytes),
                pieces[piece].AsMemory(0, PaddedLengthOf(piece))
            ));

    private int LengthOf(int piece) => (int)Math.Min(PieceBytes, Length - ((long)piece * PieceBytes));

    private int PaddedLengthOf(int piece) => (LengthOf(piece) + 3) / 4 * 4;
}
