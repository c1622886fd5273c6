namespace WeakStress.Experiments.Documents;

/// <summary>What `devices` found.</summary>
internal sealed record DevicesDocument() : Document("devices")
{
    public required ImmutableArray<StoredDevice> Devices { get; init; }

    /// <summary>The device that run, tune and cost use when none is named.</summary>
    public string? Default { get; init; }

    public ImmutableArray<MissingApi> Missing { get; init; } = [];

    /// <summary>Empty without --check.</summary>
    public ImmutableArray<DeviceChecks> Checks { get; init; } = [];

    public bool Interrupted { get; init; }
}

/// <param name="Reason">With what to install.</param>
internal sealed record MissingApi(string Api, string Reason);

/// <summary>How one device did on the contract.</summary>
internal sealed record DeviceChecks(string Device, ImmutableArray<StoredCheck> Results)
{
    public int Passed => Count(StoredCheckStatus.Passed);

    public int Failed => Count(StoredCheckStatus.Failed);

    public int Unsupported => Count(StoredCheckStatus.Unsupported);

    private int Count(StoredCheckStatus status) => Results.Count(result => result.Status == status);
}
