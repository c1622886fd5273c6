using WeakStress.Frontends;

namespace WeakStress.Programs.Memory;

internal enum MemoryKind
{
    Device,
    Pinned,
    Managed,

    /// <summary>The program's own memory, which it has asked the device to see.</summary>
    Registered,

    /// <summary>Ours, for the pageable side of a copy that runs beside kernels.</summary>
    Staging,
}

/// <summary>A range of device memory.</summary>
/// <param name="name">For findings.</param>
internal sealed class Allocation(MemoryKind kind, int device, long offset, long bytes, string name)
{
    public MemoryKind Kind => kind;

    public int Device => device;

    public long Offset => offset;

    public long Bytes => bytes;

    public long End => offset + bytes;

    public string Name => name;

    /// <summary>As kernels and the program have it.</summary>
    public long Address => ProgramServices.Origin + offset;

    /// <summary>Where the program itself finds it; 0 where it cannot.</summary>
    public long HostAddress { get; init; }

    /// <summary>Null unless it is one of a module's.</summary>
    public PlacedVariable? Variable { get; init; }

    public int Flags { get; set; }

    /// <summary>A graph allocates and frees it in each of its launches, so it lasts.</summary>
    public bool IsOfGraph { get; set; }

    /// <summary>The function that freed it.</summary>
    public string? FreedBy { get; set; }

    /// <summary>Once it is freed, the numbers of the operations that were ordered before that, and so may still use it.</summary>
    public ImmutableHashSet<long> LastUsers { get; set; } = [];

    public bool IsShared => HostAddress != 0;

    public bool Holds(long start, long length) => start >= offset && length >= 0 && length <= End - start;

    public string NameAt(long place) => Variable?.NameAt((int)place) ?? $"byte {place - offset} of {name}";
}
