using System.Buffers.Binary;
using System.Text;
using K4os.Compression.LZ4;
using WeakStress.Base;
using WeakStress.Frontends.Ptx;
using ZstdSharp;

namespace WeakStress.Programs.Binaries;

/// <summary>nvcc's container of one module's code for several chips.</summary>
internal sealed class FatBinary
{
    public const uint Magic = 0xBA55ED50;
    public const uint WrapperMagic = 0x466243B1;
    public const int HeaderBytes = 16;
    public const int MaxBytes = 1 << 30;

    private const int LeastEntryBytes = 64;
    private const int PtxKind = 1;
    private const int CubinKind = 2;
    private const long Lz4Flag = 0x2000;
    private const long ZstdFlag = 0x8000;
    private const int MaxCubinBytes = 256 << 20;

    private readonly List<Entry> entries = [];
    private readonly string owner;

    /// <param name="owner">The program or library, for errors.</param>
    /// <exception cref="InputException">It is damaged.</exception>
    public FatBinary(ReadOnlyMemory<byte> bytes, string owner)
    {
        this.owner = owner;
        var length = LengthOf(bytes.Span, owner);
        Require(length <= bytes.Length, "it is cut off");
        for (var rest = bytes[HeaderBytes..length]; !rest.IsEmpty; )
        {
            Require(rest.Length >= LeastEntryBytes, "an entry is cut off");
            var head = rest.Span;
            var headerBytes = BinaryPrimitives.ReadUInt32LittleEndian(head[4..]);
            var payloadBytes = BinaryPrimitives.ReadUInt64LittleEndian(head[8..]);
            var fits = headerBytes <= rest.Length && payloadBytes <= (ulong)(rest.Length - headerBytes);
            Require(headerBytes >= LeastEntryBytes && fits, "an entry's size runs past the end");
            entries.Add(
                new Entry(
                    Kind: BinaryPrimitives.ReadUInt16LittleEndian(head),
                    Target: BinaryPrimitives.ReadInt32LittleEndian(head[28..]),
                    Flags: BinaryPrimitives.ReadInt64LittleEndian(head[40..]),
                    PackedBytes: BinaryPrimitives.ReadUInt32LittleEndian(head[16..]),
                    RawBytes: BinaryPrimitives.ReadUInt64LittleEndian(head[56..]),
                    rest.Slice((int)headerBytes, (int)payloadBytes)
                )
            );
            rest = rest[(int)(headerBytes + payloadBytes)..];
        }
    }

    /// <summary>The chips that it has code for, such as 90 for sm_90a.</summary>
    public IEnumerable<int> Targets =>
        entries.Where(entry => entry.Kind is PtxKind or CubinKind).Select(entry => entry.Target);

    /// <exception cref="InputException">The header is damaged.</exception>
    public static int LengthOf(ReadOnlySpan<byte> header, string owner)
    {
        if (header.Length < HeaderBytes || BinaryPrimitives.ReadUInt32LittleEndian(header) != Magic)
        {
            throw Damaged(owner, "it does not start as one does");
        }

        var bytes = BinaryPrimitives.ReadUInt64LittleEndian(header[8..]);
        return bytes <= MaxBytes
            ? HeaderBytes + (int)bytes
            : throw Damaged(owner, $"it claims {bytes:N0} bytes, and the limit is {MaxBytes:N0}");
    }

    /// <summary>Those that follow each other in a section of a program, with zeros between them.</summary>
    public static IEnumerable<FatBinary> AllIn(ReadOnlyMemory<byte> section, string owner)
    {
        while (section.Span.IndexOfAnyExcept((byte)0) is >= 0 and var start)
        {
            yield return new FatBinary(section[start..], owner);
            section = section[(start + LengthOf(section.Span[start..], owner))..];
        }
    }

    /// <summary>For the newest chip that is no newer than this one, or else for the oldest. Null where it has no PTX.</summary>
    /// <exception cref="InputException">It is damaged.</exception>
    public string? PtxFor(int capability) =>
        entries
            .OrderBy(entry => (entry.Target > capability, Math.Abs((long)entry.Target - capability), entry.Kind))
            .Select(entry =>
                entry.Kind switch
                {
                    PtxKind => Encoding.UTF8.GetString(Unpack(entry, PtxSource.MaxBytes)).TrimEnd('\0'),
                    CubinKind => Cubin.PtxOf(Unpack(entry, MaxCubinBytes)),
                    _ => null,
                }
            )
            .FirstOrDefault(text => text is not null);

    private static InputException Damaged(string owner, string cause) =>
        new(new Site(owner, 0), $"a fat binary in it is damaged: {cause}");

    private void Require(bool holds, string cause)
    {
        if (!holds)
        {
            throw Damaged(owner, cause);
        }
    }

    private byte[] Unpack(Entry entry, int mostBytes)
    {
        var isPacked = (entry.Flags & (Lz4Flag | ZstdFlag)) != 0;
        var rawBytes = isPacked ? entry.RawBytes : (ulong)entry.Payload.Length;
        Require(rawBytes <= (ulong)mostBytes, $"an entry claims {rawBytes:N0} bytes, and the limit is {mostBytes:N0}");
        if (!isPacked)
        {
            return entry.Payload.ToArray();
        }

        Require(entry.PackedBytes <= entry.Payload.Length, "an entry's compressed size runs past its end");
        var packed = entry.Payload.Span[..(int)entry.PackedBytes];
        var raw = new byte[rawBytes];
        var written = (entry.Flags & Lz4Flag) != 0 ? LZ4Codec.Decode(packed, raw) : Unzstd(packed, raw);
        Require(written == raw.Length, "an entry cannot be decompressed");
        return raw;
    }

    private static int? Unzstd(ReadOnlySpan<byte> packed, Span<byte> raw)
    {
        try
        {
            using var decompressor = new Decompressor();
            return decompressor.Unwrap(packed, raw);
        }
        catch (ZstdException)
        {
            return null;
        }
    }

    private sealed record Entry(
        int Kind,
        int Target,
        long Flags,
        uint PackedBytes,
        ulong RawBytes,
        ReadOnlyMemory<byte> Payload
    );
}
