using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Lowering;
using WeakStress.Devices.Vulkan.Driving;
using WeakStress.Devices.Vulkan.Emitting;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Devices.Vulkan.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;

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
        var narrow = AddressNarrowing.Lower(kernel);
        if (narrow.Parameters.Length > VulkanDriver.MostArguments)
        {
            throw new UnsupportedException(
                $"{narrow.Parameters.Length:N0} words of arguments: {device.Id} allows {VulkanDriver.MostArguments:N0}"
            );
        }

        var (features, deviations) = (VulkanFeatureNames.Of(device), new HashSet<Deviation>());
        var lowered = BlockRounds.Lower(narrow, device);
        deviations.UnionWith(ReferenceEquals(lowered, narrow) ? [] : [BlockRounds.Deviation]);
        lowered = new CellLowering(lowered, features, deviations).Lower();
        lowered = OrderLowering.Lower(lowered, device, deviations);
        lowered = LaunchProof.Add(lowered, hasLoopLimit: device.LoopLimit is not null);
        lowered = lowered with { Body = SingleLevelJumps.Lower(lowered.Body) };
        CheckNesting(lowered.Body, 0, device);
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
        return [.. instance.Chips().Select(ChipDescription.Describe)];
    }

    public IDriver Open(int index)
    {
        var instance = new VulkanInstance(OnValidationMessage);
        return new VulkanDriver(instance, instance.Chips()[index], AlwaysStage);
    }

    private static void CheckNesting(ImmutableArray<Statement> body, int depth, DeviceInfo device)
    {
        var deepest = device.LoopLimit is null ? DeepestNesting : DeepestNestingOnLavapipe;
        foreach (var statement in body.Where(statement => statement is If or Loop))
        {
            CheckNesting(
                depth == deepest
                        ? throw new UnsupportedException(
                            $"branches and loops nested more than {deepest} deep, which {device.Id} cannot run",
                            statement.Site
                        )
                    : statement is If branch ? [.. branch.Then, .. branch.Else]
                    : ((Loop)statement).Body,
                depth + 1,
                device
            );
        }
    }
}
