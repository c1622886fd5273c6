using Silk.NET.Vulkan;
using WeakStress.Devices.Vulkan.Features;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>What one physical device offers, and how to open it with the features that kernels use.</summary>
internal sealed unsafe class PhysicalChip
{
    private const string MemoryModel = "VK_KHR_vulkan_memory_model";
    private const string Int64Atomics = "VK_KHR_shader_atomic_int64";
    private const string ByteStorage = "VK_KHR_8bit_storage";
    private const string FloatControls = "VK_KHR_shader_float_controls";
    private const string FloatAtomics = "VK_EXT_shader_atomic_float";
    private const string PciBusInfo = "VK_EXT_pci_bus_info";

    // A device that offers it must be opened with it.
    private const string PortabilitySubset = "VK_KHR_portability_subset";

    private readonly Vk api;
    private readonly PhysicalDevice handle;
    private readonly HashSet<string> extensions;

    public PhysicalChip(Vk api, PhysicalDevice handle)
    {
        (this.api, this.handle) = (api, handle);
        extensions = VulkanInstance.Names(
            VulkanInstance.List<ExtensionProperties>(
                (count, items) => api.EnumerateDeviceExtensionProperties(handle, (byte*)null, count, items)
            )
        );
        Properties = api.GetPhysicalDeviceProperties(handle);
        Memory = api.GetPhysicalDeviceMemoryProperties(handle);
        var families = VulkanInstance.List<QueueFamilyProperties>(
            (count, items) =>
            {
                api.GetPhysicalDeviceQueueFamilyProperties(handle, count, items);
                return Result.Success;
            }
        );
        var family = Array.FindIndex(families, candidate => candidate.QueueFlags.HasFlag(QueueFlags.ComputeBit));
        ComputeQueue = family < 0 ? null : ((uint)family, (int)families[family].TimestampValidBits);
    }

    public PhysicalDeviceProperties Properties { get; }

    public PhysicalDeviceMemoryProperties Memory { get; }

    public PhysicalDeviceType Type => Properties.DeviceType;

    /// <summary>A queue with no timestamp bits has no timer.</summary>
    public (uint Family, int TimestampBits)? ComputeQueue { get; }

    public string? PciAddress
    {
        get
        {
            var bus = Property<PhysicalDevicePCIBusInfoPropertiesEXT>(Offers(PciBusInfo));
            return Offers(PciBusInfo)
                ? $"{bus.PciDomain:x4}:{bus.PciBus:x2}:{bus.PciDevice:x2}.{bus.PciFunction:x}"
                : null;
        }
    }

    public ChipIdentity Identity
    {
        get
        {
            var ids = Property<PhysicalDeviceIDProperties>(known: true);
            return new ChipIdentity(
                IsGpu: Type != PhysicalDeviceType.Cpu,
                IsDiscrete: Type == PhysicalDeviceType.DiscreteGpu,
                Properties.VendorID,
                PciAddress,
                Convert.ToHexString(new ReadOnlySpan<byte>(ids.DeviceUuid, (int)Vk.UuidSize))
            );
        }
    }

    public bool Offers(string extension) => extensions.Contains(extension);

    /// <summary>For the extensions that became part of Vulkan 1.2.</summary>
    public bool OffersOrIncludes(string extension) => Offers(extension) || Properties.ApiVersion >= Vk.Version12;

    /// <summary>One structure of properties, or zeros where the device does not know it.</summary>
    public T Property<T>(bool known)
        where T : unmanaged, IExtendsChain<PhysicalDeviceProperties2>
    {
        var part = default(T);
        part.StructureType();
        var all = new PhysicalDeviceProperties2
        {
            SType = StructureType.PhysicalDeviceProperties2,
            PNext = known ? &part : null,
        };
        api.GetPhysicalDeviceProperties2(handle, &all);
        return part;
    }

    public VulkanFeatures Features()
    {
        var core = api.GetPhysicalDeviceFeatures(handle);
        var (model, wide, bytes, shorts, floats) = OptionalFeatures();
        var controls = Property<PhysicalDeviceFloatControlsProperties>(OffersOrIncludes(FloatControls));

        // Some devices can preserve denormals only in all widths at once.
        var denormals = controls.DenormBehaviorIndependence != ShaderFloatControlsIndependence.IndependenceNone;
        return VulkanFeatures.VulkanMemoryModel.When(model.VulkanMemoryModel)
            | VulkanFeatures.VulkanMemoryModelDeviceScope.When(model.VulkanMemoryModelDeviceScope)
            | VulkanFeatures.ShaderInt64.When(core.ShaderInt64)
            | VulkanFeatures.ShaderFloat64.When(core.ShaderFloat64)
            | VulkanFeatures.ShaderBufferInt64Atomics.When(wide.ShaderBufferInt64Atomics)
            | VulkanFeatures.ShaderSharedInt64Atomics.When(wide.ShaderSharedInt64Atomics)
            | VulkanFeatures.StorageBuffer8BitAccess.When(bytes.StorageBuffer8BitAccess)
            | VulkanFeatures.StorageBuffer16BitAccess.When(shorts.StorageBuffer16BitAccess)
            | VulkanFeatures.ShaderBufferFloat32AtomicAdd.When(floats.ShaderBufferFloat32AtomicAdd)
            | VulkanFeatures.ShaderBufferFloat64AtomicAdd.When(floats.ShaderBufferFloat64AtomicAdd)
            | VulkanFeatures.ShaderSignedZeroInfNanPreserveFloat32.When(controls.ShaderSignedZeroInfNanPreserveFloat32)
            | VulkanFeatures.ShaderSignedZeroInfNanPreserveFloat64.When(controls.ShaderSignedZeroInfNanPreserveFloat64)
            | VulkanFeatures.ShaderDenormPreserveFloat32.When(denormals && controls.ShaderDenormPreserveFloat32)
            | VulkanFeatures.ShaderDenormPreserveFloat64.When(
                controls.DenormBehaviorIndependence == ShaderFloatControlsIndependence.IndependenceAll
                    && controls.ShaderDenormPreserveFloat64
            );
    }

    public Device Open()
    {
        var offered = api.GetPhysicalDeviceFeatures(handle);
        var core = new PhysicalDeviceFeatures
        {
            ShaderInt64 = offered.ShaderInt64,
            ShaderFloat64 = offered.ShaderFloat64,
        };
        var (model, wide, bytes, shorts, floats) = OptionalFeatures();
        void* chain = &shorts;
        Link(&model, OffersOrIncludes(MemoryModel));
        Link(&wide, OffersOrIncludes(Int64Atomics));
        Link(&bytes, OffersOrIncludes(ByteStorage));
        Link(&floats, Offers(FloatAtomics));

        var priority = 1f;
        var queue = new DeviceQueueCreateInfo
        {
            SType = StructureType.DeviceQueueCreateInfo,
            QueueFamilyIndex = ComputeQueue!.Value.Family,
            QueueCount = 1,
            PQueuePriorities = &priority,
        };
        using var enabled = new NativeStrings(
            Array.FindAll(
                [MemoryModel, Int64Atomics, ByteStorage, FloatControls, FloatAtomics, PortabilitySubset],
                Offers
            )
        );
        var info = new DeviceCreateInfo
        {
            SType = StructureType.DeviceCreateInfo,
            PNext = chain,
            QueueCreateInfoCount = 1,
            PQueueCreateInfos = &queue,
            EnabledExtensionCount = enabled.Count,
            PpEnabledExtensionNames = enabled.Pointer,
            PEnabledFeatures = &core,
        };
        api.CreateDevice(handle, in info, null, out var device).Check("opening the device");
        return device;

        void Link(void* part, bool known)
        {
            if (known)
            {
                ((BaseOutStructure*)part)->PNext = (BaseOutStructure*)chain;
                chain = part;
            }
        }
    }

    private Optional OptionalFeatures() =>
        new(
            Feature<PhysicalDeviceVulkanMemoryModelFeatures>(OffersOrIncludes(MemoryModel)),
            Feature<PhysicalDeviceShaderAtomicInt64Features>(OffersOrIncludes(Int64Atomics)),
            Feature<PhysicalDevice8BitStorageFeatures>(OffersOrIncludes(ByteStorage)),
            Feature<PhysicalDevice16BitStorageFeatures>(known: true),
            Feature<PhysicalDeviceShaderAtomicFloatFeaturesEXT>(Offers(FloatAtomics))
        );

    private T Feature<T>(bool known)
        where T : unmanaged, IExtendsChain<PhysicalDeviceFeatures2>
    {
        var part = default(T);
        part.StructureType();
        var all = new PhysicalDeviceFeatures2
        {
            SType = StructureType.PhysicalDeviceFeatures2,
            PNext = known ? &part : null,
        };
        api.GetPhysicalDeviceFeatures2(handle, &all);
        return part;
    }

    private readonly record struct Optional(
        PhysicalDeviceVulkanMemoryModelFeatures Model,
        PhysicalDeviceShaderAtomicInt64Features Wide,
        PhysicalDevice8BitStorageFeatures Bytes,
        PhysicalDevice16BitStorageFeatures Shorts,
        PhysicalDeviceShaderAtomicFloatFeaturesEXT Floats
    );
}
