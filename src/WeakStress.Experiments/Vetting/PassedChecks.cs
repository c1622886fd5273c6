using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Experiments.Results;
using WeakStress.Ir;

namespace WeakStress.Experiments.Vetting;

/// <summary>
/// The device checks that one version of a driver has passed on one chip, with this build's emitters. Each has a file in the user's
/// cache, so processes need no lock. A check that failed is made again, since its cause may have passed.
/// </summary>
internal sealed class PassedChecks(DeviceInfo device)
{
    private readonly string folder = Path.Combine(UserCache.Folder, "device-checks", KeyOf(device));

    private static ReadOnlySpan<byte> Passed => "passed\n"u8;

    public bool Contains(string check) => AtomicFile.Holds(FileOf(check), Passed);

    /// <summary>A check that the device refuses by name counts as passed, since it refuses such kernels too.</summary>
    public void Note(CheckResult result)
    {
        try
        {
            AtomicFile.Replace(
                FileOf(result.Name),
                result.Status == CheckStatus.Failed ? "failed\n"u8 : Passed,
                durable: false
            );
        }
        catch (InputException)
        {
            // Without a cache, the checks just run again.
        }
    }

    private static string KeyOf(DeviceInfo device) =>
        Digest.Of(
            [
                device.Api,
                device.Name,
                device.Driver,
                .. device.Features,
                $"{typeof(DeviceInfo).Module.ModuleVersionId}",
                $"{typeof(Kernel).Module.ModuleVersionId}",
            ],
            digits: 24
        );

    private string FileOf(string check) => Path.Combine(folder, check.Replace(' ', '-'));
}
