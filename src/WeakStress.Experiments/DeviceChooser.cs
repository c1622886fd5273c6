using WeakStress.Devices;
using WeakStress.Simulator;

namespace WeakStress.Experiments;

/// <summary>Opens whatever --device names.</summary>
internal static class DeviceChooser
{
    public static ImmutableArray<string> Apis { get; } = ["cpu", "sim", "opencl", "vulkan", "cuda"];

    /// <param name="id">Null for the first real GPU, else cpu.</param>
    public static IDevice Open(string? id) =>
        id?.Trim().ToLowerInvariant().Split(':', 2) switch
        {
            null => DeviceCatalog.OpenDefault(),
            [SimulatedDevice.Id] or [SimulatedDevice.Id, "0"] => new SimulatedDevice(),
            [SimulatedDevice.Id, _] => throw new DeviceException(
                $"There is no device {id}; there is one simulator, sim."
            ),
            _ => DeviceCatalog.Open(id),
        };

    public static ImmutableArray<ApiDevices> List() =>
        DeviceCatalog.List().Insert(1, new ApiDevices(SimulatedDevice.Id, [SimulatedDevice.Description]));
}
