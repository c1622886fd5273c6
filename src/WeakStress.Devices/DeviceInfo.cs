namespace WeakStress.Devices;

internal enum DeviceKind
{
    Gpu,

    /// <summary>Blocks run on the host's cores, through our own compiler or a driver such as PoCL or lavapipe.</summary>
    Processor,
    Simulator,
}

/// <summary>A device's description, apart from any live handle.</summary>
internal sealed record DeviceInfo
{
    /// <summary>cpu, sim, opencl, vulkan or cuda.</summary>
    public required string Api { get; init; }

    /// <summary>Its place among that API's devices, from 0.</summary>
    public int Index { get; init; }

    /// <summary>What --device takes.</summary>
    public string Id => Index == 0 ? Api : $"{Api}:{Index}";

    /// <summary>The chip's name.</summary>
    public required string Name { get; init; }

    /// <summary>The driver's name and version.</summary>
    public required string Driver { get; init; }

    /// <summary>Such as "0000:65:00.0", where the API tells. It sets two GPUs of one name apart.</summary>
    public string? PciAddress { get; init; }

    public required DeviceKind Kind { get; init; }

    public DeviceTraits Traits { get; init; } = DeviceTraits.OfChip;

    /// <summary>Null but for a simulator that models a memory system.</summary>
    public ModelledMachine? Machine { get; init; }

    /// <summary>It is a GPU or the model of one, so whole blocks stress it.</summary>
    public bool IsStressedByBlocks => Kind == DeviceKind.Gpu || Machine is not null;

    /// <summary>Multiprocessors, or cores.</summary>
    public required int ComputeUnits { get; init; }

    /// <summary>Threads that one compute unit runs at once. It is 1 on a processor that runs a block's threads in turn.</summary>
    public required int ThreadsPerUnit { get; init; }

    /// <summary>Blocks that one compute unit runs at once, however small they are.</summary>
    public required int BlocksPerUnit { get; init; }

    /// <summary>Compute units that hold blocks together, and share one shared memory. It is 1 but on Intel's GPUs.</summary>
    public int UnitsPerMultiprocessor { get; init; } = 1;

    public int Multiprocessors => Math.Max(1, ComputeUnits / UnitsPerMultiprocessor);

    public required int MaxBlockSize { get; init; }

    /// <summary>Consecutive threads that the hardware groups; 1 where it has no such groups.</summary>
    public required int SubgroupSize { get; init; }

    public required int MaxSharedBytes { get; init; }

    /// <summary>The most global memory that a job may use.</summary>
    public required long MaxMemoryBytes { get; init; }

    /// <summary>The cache that all compute units share: L2 on a GPU.</summary>
    public required int CacheBytes { get; init; }

    /// <summary>The loop iterations after which the driver silently stops an invocation, as lavapipe does; null for no limit.</summary>
    public int? LoopLimit { get; init; }

    /// <summary>What the API's own emitter needs to know, in that API's words, such as "sm_70".</summary>
    public ImmutableArray<string> Features { get; init; } = [];

    /// <summary>What it cannot express, and which of its figures are guesses, for users to read.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>How many blocks of this size run at once, if registers and shared memory allow: see <see cref="Occupancy"/>.</summary>
    public int ResidentBlocks(int blockSize)
    {
        var byThreads = ThreadsPerUnit * UnitsPerMultiprocessor / ThreadsTakenBy(blockSize);
        return Multiprocessors * Math.Clamp(byThreads, 1, BlocksPerUnit * UnitsPerMultiprocessor);
    }

    /// <summary>A GPU gives a block whole subgroups.</summary>
    public int ThreadsTakenBy(int blockSize) =>
        Kind == DeviceKind.Gpu ? (blockSize + SubgroupSize - 1) / SubgroupSize * SubgroupSize : blockSize;
}
