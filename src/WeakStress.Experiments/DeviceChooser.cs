using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Cpu;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments;

/// <summary>Opens whatever --device names.</summary>
internal static class DeviceChooser
{
    /// <summary>Where a hunt or a hardening runs when no device is named.</summary>
    public const string DefaultForApplications = SimulatedDevice.Id;

    public static ImmutableArray<string> Apis { get; } = ["cpu", "sim", "opencl", "vulkan", "cuda"];

    /// <param name="id">Null for the first real GPU, else cpu.</param>
    /// <param name="jobs">The runs that a simulator may make side by side; null for one a core.</param>
    public static IDevice Open(string? id, int? jobs = null) =>
        id?.Trim().ToLowerInvariant().Split(':', 2) switch
        {
            null => DeviceCatalog.OpenDefault(),
            [SimulatedDevice.Id] or [SimulatedDevice.Id, "0"] => OpenSimulator(jobs),
            [SimulatedDevice.Id, _] => throw new DeviceException(
                $"There is no device {id}; there is one simulator, sim."
            ),
            _ => DeviceCatalog.Open(id),
        };

    /// <summary>For a command that will open the device once it has read its input.</summary>
    public static void WarmUp(string id)
    {
        if (id == SimulatedDevice.Id)
        {
            HotMethods.CompileInBackground();
        }
    }

    /// <summary>For the searches that need a simulator, whichever device the user chose.</summary>
    public static ISimulator OpenSimulator(int? jobs = null) =>
        new SimulatedDevice { Jobs = jobs ?? Environment.ProcessorCount };

    /// <summary>The simulator, over a modelled memory system.</summary>
    public static ISimulator OpenMachine(MachineParameters machine, int? jobs = null) =>
        new SimulatedDevice { Machine = machine, Jobs = jobs ?? Environment.ProcessorCount };

    /// <summary>Of a device that a plan or a stored result names, and that this machine need not have.</summary>
    public static DeviceTraits TraitsOf(string id) =>
        id.Split(':')[0] switch
        {
            SimulatedDevice.Id => SimulatedDevice.Description.Traits,
            "cpu" => CpuDevice.Traits,
            _ => DeviceTraits.OfChip,
        };

    public static ImmutableArray<ApiDevices> List() =>
        DeviceCatalog.List().Insert(1, new ApiDevices(SimulatedDevice.Id, [SimulatedDevice.Description]));
}
