using WeakStress.Devices.Drivers;

namespace WeakStress.Devices.Catalog;

internal static class Backends
{
    /// <summary>In order of preference, for a chip that several of them reach.</summary>
    public static ImmutableArray<IBackend> All { get; } =
    [new Cuda.CudaBackend(), new Vulkan.VulkanBackend(), new OpenCL.OpenCLBackend()];

    public static IBackend? Find(string api) => All.FirstOrDefault(backend => backend.Api == api);
}
