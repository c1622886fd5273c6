using System.Text;
using ILGPU.Runtime.Cuda;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Lowering;
using WeakStress.Ir;
using static ILGPU.Runtime.Cuda.DeviceAttributeKind;

namespace WeakStress.Devices.Cuda;

/// <summary>NVIDIA's GPUs, through the driver alone: it assembles the PTX that we write.</summary>
internal sealed class CudaBackend : IBackend
{
    private const int FewestBlocksPerUnit = 16;

    /// <summary>CU_DEVICE_ATTRIBUTE_MAX_BLOCKS_PER_MULTIPROCESSOR, which is newer than ILGPU's list.</summary>
    private const DeviceAttributeKind MaxBlocksPerUnit = (DeviceAttributeKind)106;

    /// <summary>CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN.</summary>
    private const DeviceAttributeKind SharedBytesByOptIn = (DeviceAttributeKind)97;

    public string Api => "cuda";

    public DeviceInfo TypicalDevice { get; } =
        new()
        {
            Api = "cuda",
            Name = "a typical NVIDIA GPU",
            Driver = "none",
            Kind = DeviceKind.Gpu,
            ComputeUnits = 40,
            ThreadsPerUnit = 1024,
            BlocksPerUnit = FewestBlocksPerUnit,
            MaxBlockSize = 1024,
            SubgroupSize = Kernel.WarpSize,

            // The most that any chip has, so that whatever runs somewhere can be emitted.
            MaxSharedBytes = 227 << 10,
            MaxMemoryBytes = 16L << 30,
            CacheBytes = 4 << 20,
            Features = ["sm_75"],
        };

    public EmittedKernel Emit(Kernel kernel, DeviceInfo device)
    {
        var (text, deviations) = PtxKernelWriter.Write(LaunchProof.Add(kernel, device), device);
        var code = new KernelCode(
            ".ptx",
            Encoding.ASCII.GetBytes(text),
            kernel.BlockSize,
            [.. kernel.Parameters.Select(parameter => parameter.Type)]
        );
        return new EmittedKernel(
            code with
            {
                DynamicSharedBytes = PtxKernelWriter.DynamicSharedBytes(kernel),
            },
            deviations
        );
    }

    public ImmutableArray<DeviceInfo> ListDevices()
    {
        var api = CudaLibrary.Start();
        api.GetDriverVersion(out var version).Check("give its version");
        api.GetDeviceCount(out var count).Check("count its GPUs");
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(index => Describe(api, index, $"CUDA {version.Major}.{version.Minor}")),
        ];
    }

    public IDriver Open(int index) => new CudaDriver(CudaLibrary.Start(), index);

    private DeviceInfo Describe(CudaAPI api, int index, string driver)
    {
        api.GetDevice(out var device, index).Check($"find GPU {index}");
        api.GetDeviceName(out var name, device).Check($"name GPU {index}");
        api.GetTotalDeviceMemory(out long memory, device).Check($"size the memory of GPU {index}");
        var capability =
            Figure(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) * 10
            + Figure(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
        var blocksPerUnit = FigureIfKnown(MaxBlocksPerUnit);
        return new DeviceInfo
        {
            Api = Api,
            Index = index,
            Name = name ?? "",
            Driver = driver,
            PciAddress = (
                FigureIfKnown(CU_DEVICE_ATTRIBUTE_PCI_DOMAIN_ID),
                FigureIfKnown(CU_DEVICE_ATTRIBUTE_PCI_BUS_ID),
                FigureIfKnown(CU_DEVICE_ATTRIBUTE_PCI_DEVICE_ID)
            )
                is ({ } domain, { } bus, { } slot)
                ? $"{domain:x4}:{bus:x2}:{slot:x2}.0"
                : null,
            Kind = DeviceKind.Gpu,
            ComputeUnits = Figure(CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT),
            ThreadsPerUnit = Figure(CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_MULTIPROCESSOR),
            BlocksPerUnit = blocksPerUnit ?? FewestBlocksPerUnit,
            MaxBlockSize = Figure(CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK),
            SubgroupSize = Figure(CU_DEVICE_ATTRIBUTE_WARP_SIZE),
            MaxSharedBytes = Math.Max(
                Figure(CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK),
                FigureIfKnown(SharedBytesByOptIn) ?? 0
            ),
            MaxMemoryBytes = memory,
            CacheBytes = Figure(CU_DEVICE_ATTRIBUTE_L2_CACHE_SIZE),
            Features = [$"sm_{capability}"],
            Notes =
            [
                .. Notes(
                    new PtxTarget(capability),
                    blocksPerUnit is null,
                    Figure(CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT) != 0
                ),
            ],
        };

        int Figure(DeviceAttributeKind kind) =>
            FigureIfKnown(kind) ?? throw new DeviceException($"The CUDA driver could not give {kind} for GPU {index}.");

        int? FigureIfKnown(DeviceAttributeKind kind)
        {
            try
            {
                return api.GetDeviceAttribute(kind, device);
            }
            catch (CudaException)
            {
                return null;
            }
        }
    }

    private static IEnumerable<string> Notes(PtxTarget target, bool blocksAreGuessed, bool hasWatchdog)
    {
        yield return "an atomic f32 add in global memory flushes subnormal numbers to zero";
        if (!target.HasMemoryModel)
        {
            yield return "before sm_70, ordered accesses become volatile ones with membar, and a thread that spins on another of its warp may never end";
        }

        if (blocksAreGuessed)
        {
            yield return $"the driver does not say how many blocks a multiprocessor holds, so {FewestBlocksPerUnit} is a guess";
        }

        if (hasWatchdog)
        {
            yield return "a display's watchdog ends any launch that lasts a few seconds";
        }
    }
}
