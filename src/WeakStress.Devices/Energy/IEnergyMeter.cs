namespace WeakStress.Devices.Energy;

/// <summary>A chip's own count of the energy that it has used, whichever process used it.</summary>
internal interface IEnergyMeter : IDisposable
{
    string Name { get; }

    /// <summary>Since some moment in the past. It moves in steps, up to a tenth of a second apart.</summary>
    /// <exception cref="DeviceException">The counter cannot be read.</exception>
    double ReadJoules();

    /// <exception cref="DeviceException">The device has no counter that we can read. The message says why.</exception>
    static IEnergyMeter Open(DeviceInfo device) =>
        device.Kind == DeviceKind.Gpu ? new NvmlMeter(device) : new RaplMeter();
}
