using WeakStress.Devices.Drivers;
using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

internal sealed class OpenCLBackend : IBackend
{
    public const string Name = "opencl";

    public string Api => Name;

    public DeviceInfo TypicalDevice { get; } =
        new()
        {
            Api = Name,
            Name = "a typical OpenCL 3.0 GPU",
            Driver = "none",
            Kind = DeviceKind.Gpu,
            ComputeUnits = 32,
            ThreadsPerUnit = 1024,
            BlocksPerUnit = 8,
            MaxBlockSize = 1024,
            SubgroupSize = 32,
            MaxSharedBytes = 64 << 10,
            MaxMemoryBytes = 1 << 30,
            CacheBytes = 4 << 20,
            Features =
            [
                OpenCLFeature.Version30,
                OpenCLFeature.SeqCst,
                OpenCLFeature.Doubles,
                OpenCLFeature.LongAtomics,
                OpenCLFeature.ExtendedLongAtomics,
            ],
        };

    public EmittedKernel Emit(Kernel kernel, DeviceInfo device) => OpenCLEmitter.Emit(kernel, device);

    public ImmutableArray<DeviceInfo> ListDevices()
    {
        ImmutableArray<DeviceInfo> devices = [.. OpenCLApi.Devices().Select(OpenCLDescription.Describe)];

        // The first device may stand where one of a driver that did not load was expected.
        return devices.SetItem(0, devices[0] with { Notes = [.. devices[0].Notes, .. InstalledDrivers.Failures()] });
    }

    public IDriver Open(int index) => new OpenCLDriver(OpenCLApi.Devices()[index]);
}
