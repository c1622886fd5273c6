using System.Runtime.CompilerServices;

namespace WeakStress.Devices.Tests;

internal static class DefaultDrivers
{
    [ModuleInitializer]
    internal static void Pin() => Driver.PinDefaults();
}
