using System.Runtime.CompilerServices;

namespace WeakStress.Experiments.Tests;

internal static class DefaultDrivers
{
    [ModuleInitializer]
    internal static void Pin() => Driver.PinDefaults();
}
