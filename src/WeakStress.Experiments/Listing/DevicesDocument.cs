using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Listing;

/// <summary>What `devices` found.</summary>
internal sealed record DevicesDocument() : Document("devices")
{
    public required ImmutableArray<DeviceInfo> Devices { get; init; }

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
internal sealed record DeviceChecks(string Device, ImmutableArray<CheckResult> Results)
{
    public int Passed => Count(CheckStatus.Passed);

    public int Failed => Count(CheckStatus.Failed);

    public int Unsupported => Count(CheckStatus.Unsupported);

    /// <summary>Cancelling gives the results so far.</summary>
    /// <param name="progress">Told the share of the checks that is done.</param>
    public static DeviceChecks Run(
        string id,
        ImmutableArray<ContractCheck> checks,
        Action<double> progress,
        CancellationToken cancellation
    )
    {
        var results = new List<CheckResult>();
        try
        {
            using var device = DeviceChooser.Open(id);
            foreach (var check in checks.TakeWhile(_ => !cancellation.IsCancellationRequested))
            {
                results.Add(check.Run(device));
                progress((double)results.Count / checks.Length);
            }
        }
        catch (DeviceException failure)
        {
            results.Add(new CheckResult("opening the device", CheckStatus.Failed, failure.Message));
        }

        return new DeviceChecks(id, [.. results]);
    }

    private int Count(CheckStatus status) => Results.Count(result => result.Status == status);
}
