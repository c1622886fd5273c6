namespace WeakStress.Devices.Vulkan.Features;

/// <summary>The optional parts of Vulkan that the emitter uses. <see cref="DeviceInfo.Features"/> lists them by Vulkan's own names.</summary>
[Flags]
internal enum VulkanFeatures
{
    None = 0,
    VulkanMemoryModel = 1 << 0,
    VulkanMemoryModelDeviceScope = 1 << 1,
    ShaderInt64 = 1 << 2,
    ShaderFloat64 = 1 << 3,
    ShaderBufferInt64Atomics = 1 << 4,
    ShaderSharedInt64Atomics = 1 << 5,
    StorageBuffer8BitAccess = 1 << 6,
    StorageBuffer16BitAccess = 1 << 7,
    ShaderBufferFloat32AtomicAdd = 1 << 8,
    ShaderBufferFloat64AtomicAdd = 1 << 9,
    ShaderSignedZeroInfNanPreserveFloat32 = 1 << 10,
    ShaderSignedZeroInfNanPreserveFloat64 = 1 << 11,
    ShaderDenormPreserveFloat32 = 1 << 12,
    ShaderDenormPreserveFloat64 = 1 << 13,
    All = (1 << 14) - 1,
}

internal static class VulkanFeatureNames
{
    public static ImmutableArray<string> Names(this VulkanFeatures features) =>
        [.. Each().Where(feature => features.HasFlag(feature)).Select(Name)];

    public static VulkanFeatures Of(DeviceInfo device) =>
        Each()
            .Where(feature => device.Features.Contains(Name(feature)))
            .Aggregate(VulkanFeatures.None, (all, feature) => all | feature);

    public static string Name(this VulkanFeatures feature) =>
        char.ToLowerInvariant(feature.ToString()[0]) + feature.ToString()[1..];

    public static VulkanFeatures When(this VulkanFeatures feature, bool present) =>
        present ? feature : VulkanFeatures.None;

    private static IEnumerable<VulkanFeatures> Each() =>
        Enum.GetValues<VulkanFeatures>().Where(feature => int.IsPow2((int)feature));
}
