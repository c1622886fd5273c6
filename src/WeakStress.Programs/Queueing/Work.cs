using WeakStress.Frontends;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>Something that a program asks of a GPU, apart from when. A graph may have it done many times.</summary>
/// <param name="Name">The kernel, or else the function that was called.</param>
internal abstract record Work(string Name, int Device);

/// <param name="Arguments">The bytes of each, with pointers as the program has them.</param>
internal sealed record KernelWork(ServedKernel Kernel, int Device, Dim3 Grid, ImmutableArray<byte[]> Arguments)
    : Work(Kernel.Name, Device)
{
    public bool IsCooperative { get; init; }
}

/// <summary>Rows of bytes, in slices.</summary>
internal readonly record struct Extent(long Width, long Height = 1, long Depth = 1)
{
    public long Bytes => Width * Height * Depth;
}

/// <summary>Where such rows lie, by an address in the program.</summary>
internal readonly record struct Region(long Address, long Pitch = 0, long SlicePitch = 0)
{
    public static Region Dense(long address, Extent extent) => new(address, extent.Width, extent.Width * extent.Height);

    /// <summary>From its first byte to its last.</summary>
    public long SpanOf(Extent extent) =>
        ((extent.Depth - 1) * SlicePitch) + ((extent.Height - 1) * Pitch) + extent.Width;

    public long RowAt(long row, Extent extent) =>
        Address + (row / extent.Height * SlicePitch) + (row % extent.Height * Pitch);
}

internal abstract record TransferWork(string Name, int Device, Region Destination, Extent Extent) : Work(Name, Device);

internal sealed record CopyWork(string Name, int Device, Region Destination, Region Source, Extent Extent)
    : TransferWork(Name, Device, Destination, Extent)
{
    /// <summary>The source's rows, where they were taken from the program's own memory at once.</summary>
    public byte[]? Staged { get; init; }
}

/// <param name="Pattern">Four bytes, which start anew in each row.</param>
internal sealed record FillWork(
    string Name,
    int Device,
    Region Destination,
    Extent Extent,
    uint Pattern,
    int ElementBytes
) : TransferWork(Name, Device, Destination, Extent);

/// <param name="Run">Is given a thread of the program that does nothing else.</param>
internal sealed record CallbackWork(string Name, int Device, Action<RemoteThread> Run) : Work(Name, Device);
