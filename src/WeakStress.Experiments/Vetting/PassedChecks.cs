using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Experiments.Results;
using WeakStress.Ir;

namespace WeakStress.Experiments.Vetting;

/// <summary>
/// The device checks that one version of a driver has passed on one chip, with this build's emitters. Each is an empty file in the user's
/// cache, so processes need no lock. A failure is never kept, since it may be a passing one.
/// </summary>
internal sealed class PassedChecks(DeviceInfo device)
{
    private readonly string folder = Path.Combine(CacheFolder(), "weakstress", "device-checks", KeyOf(device));

    public bool Contains(string check) => File.Exists(FileOf(check));

    /// <summary>A check that the device refuses by name counts as passed, since it refuses such kernels too.</summary>
    public void Note(CheckResult result)
    {
        try
        {
            Directory.CreateDirectory(folder);
            if (result.Status == CheckStatus.Failed)
            {
                File.Delete(FileOf(result.Name));
            }
            else
            {
                File.WriteAllBytes(FileOf(result.Name), []);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Without a cache, the checks just run again.
        }
    }

    private static string CacheFolder()
    {
        if (Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { } chosen && Path.IsPathRooted(chosen))
        {
            return chosen;
        }

        return OperatingSystem.IsWindows()
            ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.UserProfile,
                    Environment.SpecialFolderOption.DoNotVerify
                ),
                ".cache"
            );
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
