using WeakStress.Devices;

namespace WeakStress;

/// <summary>Opens whatever --device names.</summary>
internal static class DeviceChooser
{
    /// <param name="id">Null for the first real GPU, else cpu.</param>
    public static IDevice Open(string? id) => id is null ? DeviceCatalog.OpenDefault() : DeviceCatalog.Open(id);

    public static ImmutableArray<ApiDevices> List() => DeviceCatalog.List();
}
