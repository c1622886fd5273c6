using System.Runtime.CompilerServices;

namespace WeakStress.Cli.Tests;

internal static class DefaultDrivers
{
    [ModuleInitializer]
    internal static void Pin() => Driver.PinDefaults();
}
