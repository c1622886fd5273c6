using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Drivers;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Vetting;

namespace WeakStress.Experiments.Listing;

/// <summary>Holds one device to the contract.</summary>
internal static class ContractRun
{
    /// <summary>Cancelling gives the results so far.</summary>
    /// <param name="progress">Told the share of the checks that is done.</param>
    public static DeviceChecks Run(
        string id,
        ImmutableArray<ContractCheck> checks,
        Action<double> progress,
        CancellationToken cancellation
    )
    {
        var results = new List<StoredCheck>();
        try
        {
            using var device = DeviceChooser.Open(id);
            var passed = device is DriverDevice ? new PassedChecks(device.Info) : null;
            foreach (var check in checks.TakeWhile(_ => !cancellation.IsCancellationRequested))
            {
                var result = check.Run(device);
                passed?.Note(result);
                results.Add(result.ToStored());
                progress((double)results.Count / checks.Length);
            }
        }
        catch (DeviceException failure)
        {
            results.Add(new StoredCheck("opening the device", StoredCheckStatus.Failed, failure.Message));
        }

        return new DeviceChecks(id, [.. results]);
    }
}
