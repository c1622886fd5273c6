using System.Globalization;
using WeakStress.Base;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Worker;
using WeakStress.Ir;

namespace WeakStress.Devices.Catalog;

/// <param name="Problem">Why the API has no device, and what to install; null where it has some.</param>
internal sealed record ApiDevices(string Api, ImmutableArray<DeviceInfo> Devices, string? Problem = null);

/// <summary>Finds and opens every device but the simulator, by the names that --device takes.</summary>
internal static class DeviceCatalog
{
    private const string Cpu = "cpu";

    private static readonly string[] GpuFiles =
    [
        "dri",
        "nvidia",
        "nvgpu",
        "nvhost",
        "kfd",
        "dxg",
        "mali",
        "kgsl",
        "galcore",
        "pvr",
    ];

    /// <exception cref="InputException">No API has that name.</exception>
    /// <exception cref="DeviceException">The device is missing or broken.</exception>
    public static IDevice Open(string id) =>
        Parse(id) is ({ } backend, var index) && !WorkerCommand.InProcess
            ? new DriverDevice(backend, new WorkerHost(backend.Api, index))
            : OpenInProcess(id);

    /// <summary>Loads the driver into this process, for tests and debuggers. Timeouts are not kept.</summary>
    public static IDevice OpenInProcess(string id) =>
        Parse(id) is ({ } backend, var index) ? DriverDevice.InProcess(backend, index) : new CpuDevice();

    public static IDevice OpenDefault() =>
        Open(DefaultAmong(MayHaveGpu() ? Backends.All.SelectMany(backend => List(backend).Devices) : []));

    /// <summary>The first real GPU, else the processor.</summary>
    public static string DefaultAmong(IEnumerable<DeviceInfo> devices) =>
        devices.FirstOrDefault(device => device.Kind == DeviceKind.Gpu)?.Id ?? Cpu;

    public static ImmutableArray<ApiDevices> List()
    {
        var lists = Backends
            .All.Select(backend => Task.Factory.StartNew(() => List(backend), TaskCreationOptions.LongRunning))
            .ToArray();
        return [new(Cpu, [CpuDevice.Describe()]), .. lists.Select(list => list.GetAwaiter().GetResult())];
    }

    /// <summary>The kernel as a device, by default a typical one, of opencl, vulkan or cuda would be given it. No driver is needed.</summary>
    /// <exception cref="UnsupportedException">The API cannot express the kernel.</exception>
    public static EmittedKernel Emit(string api, Kernel kernel, DeviceInfo? device = null)
    {
        var backend = Backends.Find(api) ?? throw new ArgumentException($"No backend is called {api}.", nameof(api));
        return DriverDevice.Emit(backend, kernel, device ?? backend.TypicalDevice);
    }

    /// <summary>On Linux every GPU driver needs a device file, so where there is none, no driver has to be loaded to find that out.</summary>
    private static bool MayHaveGpu() =>
        !OperatingSystem.IsLinux()
        || Directory
            .EnumerateFileSystemEntries("/dev")
            .Any(path => GpuFiles.Any(name => Path.GetFileName(path).StartsWith(name, StringComparison.Ordinal)));

    private static ApiDevices List(IBackend backend)
    {
        try
        {
            return new ApiDevices(
                backend.Api,
                WorkerCommand.InProcess ? backend.ListDevices() : WorkerHost.ListDevices(backend.Api)
            );
        }
        catch (DeviceException missing)
        {
            return new ApiDevices(backend.Api, [], missing.Message);
        }
    }

    /// <summary>The backend is null for the processor.</summary>
    private static (IBackend? Backend, int Index) Parse(string id)
    {
        var parts = id.Trim().ToLowerInvariant().Split(':', 2);
        var backend = Backends.Find(parts[0]);
        var index = 0;
        if (
            (backend is null && parts[0] != Cpu)
            || (
                parts is [_, var number]
                && !int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out index)
            )
        )
        {
            throw new InputException(
                $"'{id}' is not a device. Use cpu, sim, opencl, vulkan or cuda, with :N for other than the first; `weakstress devices` lists them."
            );
        }

        return backend is null && index > 0
            ? throw new DeviceException($"There is no device cpu:{index}; cpu stands for all the cores.")
            : (backend, index);
    }
}
