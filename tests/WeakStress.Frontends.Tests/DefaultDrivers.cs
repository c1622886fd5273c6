using System.Runtime.CompilerServices;

namespace WeakStress.Frontends.Tests;

internal static class DefaultDrivers
{
    [ModuleInitializer]
    internal static void Pin() => Driver.PinDefaults();
}
