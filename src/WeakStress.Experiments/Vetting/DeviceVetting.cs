using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Drivers;

namespace WeakStress.Experiments.Vetting;

/// <summary>A wrong result says something of a memory model or an application only where the driver computes rightly.</summary>
internal static class DeviceVetting
{
    /// <summary>Runs the device checks that concern these kernels, but those that this driver is known to pass. They overwrite the device's memory.</summary>
    /// <returns>Why the device's results for them cannot be trusted, or null.</returns>
    public static string? FindDoubt(IDevice device, IReadOnlyList<ICompiledKernel> kernels)
    {
        // cpu and sim have no driver: they are the same wherever this build runs, and its tests hold them to the contract.
        if (device is not DriverDevice)
        {
            return null;
        }

        using var untimed = Preparation.Untimed();
        var passed = new PassedChecks(device.Info);
        foreach (
            var check in DeviceContract.Checks.Where(check =>
                !passed.Contains(check.Name) && kernels.Any(check.Concerns)
            )
        )
        {
            var result = check.Run(device);
            passed.Note(result);
            if (result.Status == CheckStatus.Failed)
            {
                return $"{device.Info.Id} ({device.Info.Driver}) fails the device check \"{check.Name}\": {result.Detail}";
            }
        }

        return null;
    }
}
