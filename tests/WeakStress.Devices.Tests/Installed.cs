using WeakStress.Devices.Catalog;

namespace WeakStress.Devices.Tests;

internal static class Installed
{
    /// <summary>Skips the test where the driver is missing.</summary>
    public static T Open<T>(Func<T> open)
    {
        try
        {
            return open();
        }
        catch (DeviceException missing)
        {
            Require.That(false, missing.Message);
            throw;
        }
    }

    public static IDevice Device(string id) => Open(() => DeviceCatalog.Open(id));
}
