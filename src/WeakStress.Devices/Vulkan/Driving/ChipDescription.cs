using Silk.NET.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir.Addressing;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>Gathers the figures that the harness needs. Core Vulkan reports few of them, so some come from vendors' extensions and some are guesses.</summary>
internal static unsafe class ChipDescription
{
    private const uint NvidiaVendor = 0x10DE;
    private const uint IntelVendor = 0x8086;

    /// <summary>An integrated chip of Intel's may have just two subslices, of 448 threads when registers are short.</summary>
    private const int GuessedUnitsPerIntelSubslice = 4;

    public static DeviceInfo Describe(PhysicalChip chip, int index)
    {
        var (properties, features) = (chip.Properties, chip.Features());
        var limits = properties.Limits;
        var driver = chip.Property<PhysicalDeviceDriverProperties>(chip.OffersOrIncludes("VK_KHR_driver_properties"));
        var name = VulkanInstance.Text(properties.DeviceName);
        var isLavapipe = driver.DriverID == DriverId.MesaLlvmpipe || Llvmpipe.IsIn(name);
        var version = VulkanInstance.Text(driver.DriverInfo) is { Length: > 0 } text
            ? text
            : $"version {properties.DriverVersion:X}";
        var isProcessor = chip.Type == PhysicalDeviceType.Cpu;
        var isDiscrete = chip.Type == PhysicalDeviceType.DiscreteGpu;
        var reported = isProcessor ? (Cores(isLavapipe), 1) : ReportedUnits(chip);
        var pooled = reported is null && properties.VendorID == IntelVendor ? GuessedUnitsPerIntelSubslice : 1;
        var guessedThreads = pooled > 1 && !isDiscrete ? 448 : 1024;
        var (units, threadsPerUnit) = reported ?? (isDiscrete ? 32 : 8, guessedThreads / pooled);
        var largestAllocation = chip.Property<PhysicalDeviceMaintenance3Properties>(
            known: true
        ).MaxMemoryAllocationSize;
        (bool Applies, string Text)[] notes =
        [
            (true, "Vulkan has no seq_cst, so it is built from acq_rel fences and an atomic."),
            (
                !features.HasFlag(VulkanFeatures.VulkanMemoryModel),
                "It lacks the Vulkan memory model, so kernels run in the GLSL450 model, and no outcome is graded a violation."
            ),
            (!features.HasFlag(VulkanFeatures.ShaderDenormPreserveFloat32), "It may flush denormal floats to zero."),
            (isLavapipe, Llvmpipe.Note),
            (reported is null, "The driver does not report compute units or their threads, so both are guesses."),
            (true, "Vulkan does not report the cache size, so it is a guess."),
        ];
        return new DeviceInfo
        {
            Api = VulkanBackend.Name,
            Index = index,
            Name = name,
            Driver = $"{VulkanInstance.Text(driver.DriverName)} {version}".TrimStart(),
            PciAddress = chip.PciAddress,
            Kind = isProcessor ? DeviceKind.Processor : DeviceKind.Gpu,
            ComputeUnits = units,
            ThreadsPerUnit = threadsPerUnit,
            BlocksPerUnit =
                isProcessor ? 1
                : properties.VendorID == NvidiaVendor ? 16
                : 8 / pooled,
            UnitsPerMultiprocessor = pooled,
            MaxBlockSize = (int)Math.Min(limits.MaxComputeWorkGroupInvocations, limits.MaxComputeWorkGroupSize[0]),
            SubgroupSize = (int)Math.Max(1, chip.Property<PhysicalDeviceSubgroupProperties>(known: true).SubgroupSize),
            MaxSharedBytes = (int)Math.Min(limits.MaxComputeSharedMemorySize, int.MaxValue),
            MaxMemoryBytes =
                (int)Math.Min(Math.Min(limits.MaxStorageBufferRange, largestAllocation), NarrowAddress.Far) & ~255,
            CacheBytes = isDiscrete ? 4 << 20 : 1 << 20,
            LoopLimit = isLavapipe ? Llvmpipe.LoopLimit : null,
            Features = features.Names(),
            Notes = [.. notes.Where(note => note.Applies).Select(note => note.Text)],
        };
    }

    private static int Cores(bool isLavapipe) => isLavapipe ? Llvmpipe.Cores : Environment.ProcessorCount;

    private static (int Units, int ThreadsPerUnit)? ReportedUnits(PhysicalChip chip)
    {
        var lanes = chip.Property<PhysicalDeviceSubgroupProperties>(known: true).SubgroupSize;
        var nvidia = chip.Property<PhysicalDeviceShaderSMBuiltinsPropertiesNV>(chip.Offers("VK_NV_shader_sm_builtins"));
        var amd = chip.Property<PhysicalDeviceShaderCorePropertiesAMD>(chip.Offers("VK_AMD_shader_core_properties"));
        var amdActive = chip.Property<PhysicalDeviceShaderCoreProperties2AMD>(
            chip.Offers("VK_AMD_shader_core_properties2")
        ).ActiveComputeUnitCount;
        var amdThreads = amd.SimdPerComputeUnit * amd.WavefrontsPerSimd * amd.WavefrontSize;
        var arm = chip.Property<PhysicalDeviceShaderCoreBuiltinsPropertiesARM>(
            chip.Offers("VK_ARM_shader_core_builtins")
        );
        (uint Units, uint Threads)[] candidates =
        [
            (nvidia.ShaderSmcount, nvidia.ShaderWarpsPerSM * lanes),
            (amdActive, amdThreads),
            (amd.ShaderEngineCount * amd.ShaderArraysPerEngineCount * amd.ComputeUnitsPerShaderArray, amdThreads),
            (arm.ShaderCoreCount, arm.ShaderWarpsPerCore * lanes),
        ];
        return Array.Find(candidates, candidate => candidate is (> 0, > 0)) is (> 0 and var units, var threads)
            ? ((int)units, (int)threads)
            : null;
    }
}
