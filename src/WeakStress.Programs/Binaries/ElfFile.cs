using System.Buffers.Binary;
using System.Text;

namespace WeakStress.Programs.Binaries;

/// <summary>The sections of a 64-bit little-endian ELF file, which a program, a library and a cubin all are.</summary>
internal sealed class ElfFile
{
    public const int HeaderBytes = 64;

    private const int SectionHeaderBytes = 64;
    private const int SymbolBytes = 24;
    private const int DynamicEntryBytes = 16;
    private const int NeededTag = 1;

    private readonly Stream file;
    private readonly Dictionary<string, (long Offset, long Bytes)> sections = [];

    private ElfFile(Stream file, byte[] header)
    {
        this.file = file;
        var table = Read(Long(header, 40), Short(header, 60) * SectionHeaderBytes) ?? [];
        var entries = table.Chunk(SectionHeaderBytes).ToList();
        if (
            entries.ElementAtOrDefault(Short(header, 62)) is { } ofNames
            && Read(Long(ofNames, 24), Long(ofNames, 32)) is { } names
        )
        {
            entries.ForEach(entry => sections.TryAdd(TextAt(names, Int(entry, 0)), (Long(entry, 24), Long(entry, 32))));
        }
    }

    /// <summary>The libraries that it names.</summary>
    public IEnumerable<string> Needed =>
        Names(".dynamic", DynamicEntryBytes, entry => Long(entry, 0) == NeededTag ? Int(entry, 8) : null);

    /// <summary>The symbols that it takes from them.</summary>
    public IEnumerable<string> Imports =>
        Names(".dynsym", SymbolBytes, symbol => Short(symbol, 6) == 0 ? Int(symbol, 0) : null);

    public static bool Starts(ReadOnlySpan<byte> bytes) => bytes.StartsWith("\u007fELF\u0002\u0001"u8);

    /// <summary>How long the file with this header is, if its tables come last, as a cubin's do.</summary>
    public static long LengthOf(byte[] header) =>
        Math.Max(
            Long(header, 40) + (Short(header, 58) * Short(header, 60)),
            Long(header, 32) + (Short(header, 54) * Short(header, 56))
        );

    /// <returns>Null for any other kind of file. A damaged one has the sections that can be read.</returns>
    public static ElfFile? Open(Stream file)
    {
        var header = new byte[HeaderBytes];
        var isWhole = file.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false) == HeaderBytes;
        return isWhole && Starts(header) ? new ElfFile(file, header) : null;
    }

    public bool Has(string section) => sections.ContainsKey(section);

    public byte[]? Section(string name) =>
        sections.TryGetValue(name, out var place) ? Read(place.Offset, place.Bytes) : null;

    private static long Long(byte[] bytes, int offset) => BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(offset));

    private static int Int(byte[] bytes, int offset) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(offset));

    private static int Short(byte[] bytes, int offset) => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(offset));

    private static string TextAt(byte[] strings, int offset)
    {
        var rest = (uint)offset < strings.Length ? strings.AsSpan(offset) : [];
        return Encoding.UTF8.GetString(rest[..Math.Max(rest.IndexOf((byte)0), 0)]);
    }

    private IEnumerable<string> Names(string section, int entryBytes, Func<byte[], int?> nameOf)
    {
        var strings = Section(".dynstr") ?? [];
        var entries = (Section(section) ?? []).Chunk(entryBytes).Where(entry => entry.Length == entryBytes);
        return entries.Select(nameOf).OfType<int>().Select(offset => TextAt(strings, offset));
    }

    private byte[]? Read(long offset, long bytes)
    {
        if (offset < 0 || bytes < 0 || bytes > Array.MaxLength || offset > file.Length - bytes)
        {
            return null;
        }

        var content = new byte[bytes];
        file.Position = offset;
        file.ReadExactly(content);
        return content;
    }
}
