using System.Text.RegularExpressions;

namespace WeakStress.Frontends;

/// <summary>The memory through which a running program's kernels print and allocate. Each part starts with a count of the bytes that were asked for.</summary>
internal sealed partial class ProgramServices(ModuleMemory memory)
{
    /// <summary>The address of device memory in the program. No loader, heap or AddressSanitizer uses the range.</summary>
    public const long Origin = 0x2000_0000_0000;
    public const int PageBytes = 4096;
    public const int HeaderBytes = 16;
    public const int PrintLogBytes = 8 << 20;
    public const int HeapBytes = 128 << 20;

    private PlacedVariable? printLog;
    private PlacedVariable? heap;

    /// <summary>Those that some kernel uses.</summary>
    public IEnumerable<PlacedVariable> Placed => new[] { printLog, heap }.OfType<PlacedVariable>();

    /// <summary>Null until a kernel prints. Each entry is words of eight bytes: the format's address, a count, and so many values.</summary>
    public PlacedVariable? PrintLog => printLog;

    public PlacedVariable? Heap => heap;

    public PlacedVariable NeedPrintLog() => printLog ??= Place("printf's buffer", PrintLogBytes);

    public PlacedVariable NeedHeap() => heap ??= Place("malloc's heap", HeapBytes);

    /// <summary>The sizes of the values that one match of <see cref="Conversion"/> takes.</summary>
    public static IEnumerable<int> ValueBytes(Match conversion)
    {
        var kind = conversion.Value[^1];
        var isWide = !"diuoxXc".Contains(kind, StringComparison.Ordinal) || conversion.Groups["long"].Success;
        var stars = Enumerable.Repeat(sizeof(int), conversion.Value.Count('*'));
        return kind == '%' ? [] : stars.Append(isWide ? sizeof(long) : sizeof(int));
    }

    [GeneratedRegex(
        @"%%|%[-+ #0]*(?:\d{1,4}|\*)?(?:\.(?:\d{0,4}|\*))?(?:(?:hh?|(?<long>ll?|[zjt]))?[diuoxX]|l?[eEfFgGaA]|[csp])"
    )]
    public static partial Regex Conversion();

    private PlacedVariable Place(string name, int bytes) =>
        memory.Place(name, new DataType.Opaque("bytes", HeaderBytes + bytes), PageBytes, site: null);
}
