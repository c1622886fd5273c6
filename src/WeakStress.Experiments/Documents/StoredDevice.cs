namespace WeakStress.Experiments.Documents;

internal enum StoredDeviceKind
{
    Gpu,
    Processor,
    Simulator,
}

/// <summary>A device as `devices` lists it.</summary>
internal sealed record StoredDevice
{
    public required string Api { get; init; }

    public int Index { get; init; }

    public string Id => Index == 0 ? Api : $"{Api}:{Index}";

    public required string Name { get; init; }

    public required string Driver { get; init; }

    public string? PciAddress { get; init; }

    public required StoredDeviceKind Kind { get; init; }

    public required int ComputeUnits { get; init; }

    public required int ThreadsPerUnit { get; init; }

    public required int BlocksPerUnit { get; init; }

    public required int MaxBlockSize { get; init; }

    public required int SubgroupSize { get; init; }

    public required int MaxSharedBytes { get; init; }

    public required long MaxMemoryBytes { get; init; }

    public required int CacheBytes { get; init; }

    public int? LoopLimit { get; init; }

    public ImmutableArray<string> Features { get; init; } = [];

    public ImmutableArray<string> Notes { get; init; } = [];
}

internal enum StoredCheckStatus
{
    Passed,
    Failed,

    /// <summary>The device refused the kernel by name, which the contract allows.</summary>
    Unsupported,
}

internal sealed record StoredCheck(string Name, StoredCheckStatus Status, string? Detail = null);
