using WeakStress.Devices.Drivers;
using WeakStress.Devices.Lowering;
using WeakStress.Devices.Vulkan.Driving;
using WeakStress.Devices.Vulkan.Emitting;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Devices.Vulkan.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Maths;

namespace WeakStress.Devices.Vulkan;

internal sealed class VulkanBackend : IBackend
{
    public const string Name = "vulkan";

    // SPIR-V allows 1,023 levels. lavapipe silently ignores those past 80, and its optimiser adds some of its own.
    private const int DeepestNesting = 1000;
    private const int DeepestNestingOnLavapipe = 64;

    public string Api => Name;

    /// <summary>If set, the validation layer runs, and this takes its warnings and errors.</summary>
    public Action<string>? OnValidationMessage { get; init; }

    /// <summary>Reach memory as on a discrete GPU, even where the host could map it.</summary>
    public bool AlwaysStage { get; init; }

    public DeviceInfo TypicalDevice { get; } =
        new()
        {
            Api = Name,
            Name = "a typical Vulkan 1.2 GPU",
            Driver = "none",
            Kind = DeviceKind.Gpu,
            ComputeUnits = 32,
            ThreadsPerUnit = 1024,
            BlocksPerUnit = 8,
            MaxBlockSize = 1024,
            SubgroupSize = 32,
            MaxSharedBytes = 48 << 10,
            MaxMemoryBytes = 1 << 30,
            CacheBytes = 4 << 20,
            Features = VulkanFeatures.All.Names(),
        };

    public EmittedKernel Emit(Kernel kernel, DeviceInfo device)
    {
        var capabilities = CapabilitiesOf(device);
        capabilities.CheckLanes(kernel);
        var narrow = AddressNarrowing.Lower(
            SerialLaunches.Lower(ShuffledProducts.Lower(SynchronousCopies.Lower(RemotePromotion.Lower(kernel))))
        );
        capabilities.CheckSizes(narrow);

        var (features, deviations) = (
            VulkanFeatureNames.Of(device),
            SynchronousCopies.DeviationsOf(kernel).Concat(RemotePromotion.DeviationsOf(kernel)).ToHashSet()
        );
        var lowered = BlockRounds.Lower(narrow, device);
        deviations.UnionWith(ReferenceEquals(lowered, narrow) ? [] : [BlockRounds.Deviation]);

        // GLSL.std.450's Fma may round twice.
        lowered = SoftwareFma.Expand(SoftwareMath.ExpandInOwnType(lowered));
        lowered = new CellLowering(lowered, features, deviations).Lower();
        lowered = OrderLowering.Lower(lowered, device, deviations);
        lowered = FoldedGrid.WithProof(lowered, device);
        lowered = lowered with { Body = SingleLevelJumps.Lower(lowered.Body) };
        capabilities.CheckCode(lowered);
        var code = new KernelCode(
            ".spv",
            SpirvEmitter.Emit(lowered, features),
            kernel.BlockSize,
            [.. kernel.Parameters.Select(parameter => parameter.Type)]
        );
        return new EmittedKernel(code, [.. deviations]);
    }

    public ImmutableArray<DeviceInfo> ListDevices()
    {
        using var instance = new VulkanInstance(OnValidationMessage);
        ImmutableArray<DeviceInfo> devices = [.. instance.Chips().Select(ChipDescription.Describe)];

        // The first device may stand where one of a driver that did not load was expected.
        return devices.SetItem(0, devices[0] with { Notes = [.. devices[0].Notes, .. instance.LoaderErrors] });
    }

    public IDriver Open(int index)
    {
        var instance = new VulkanInstance(OnValidationMessage);
        return new VulkanDriver(instance, instance.Chips()[index], AlwaysStage);
    }

    private static Capabilities CapabilitiesOf(DeviceInfo device)
    {
        var features = VulkanFeatureNames.Of(device);
        return new(device.Id, Missing)
        {
            MaxBlockSize = device.MaxBlockSize,
            MaxSharedBytes = device.MaxSharedBytes,
            MaxParameters = VulkanDriver.MostArguments,
            MaxNesting = device.LoopLimit is null ? DeepestNesting : DeepestNestingOnLavapipe,
        };

        string? Missing(KernelFeature feature) =>
            feature switch
            {
                KernelFeature.Int64 => Unless(VulkanFeatures.ShaderInt64),
                KernelFeature.Int128Atomics => "an NVIDIA chip from sm_90 on, under cuda",
                KernelFeature.Float64 => Unless(VulkanFeatures.ShaderFloat64),
                KernelFeature.GlobalInt64Atomics => Unless(VulkanFeatures.ShaderBufferInt64Atomics),
                KernelFeature.SharedInt64Atomics => Unless(VulkanFeatures.ShaderSharedInt64Atomics),
            };

        string? Unless(VulkanFeatures needed) =>
            features.HasFlag(needed) ? null : $"the Vulkan feature {needed.Name()}";
    }
}
