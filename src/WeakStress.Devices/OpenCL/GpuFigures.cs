namespace WeakStress.Devices.OpenCL;

/// <summary>What one of OpenCL's compute units holds. OpenCL does not tell, so it comes from each vendor's architecture.</summary>
/// <param name="UnitsPerMultiprocessor">See <see cref="DeviceInfo.UnitsPerMultiprocessor"/>.</param>
internal sealed record GpuFigures(int ThreadsPerUnit, int BlocksPerUnit, int UnitsPerMultiprocessor = 1)
{
    public const int NvidiaVendor = 0x10DE;
    public const int AmdVendor = 0x1002;
    public const int IntelVendor = 0x8086;

    /// <summary>A smaller cache is one unit's L1, which ROCm reports in place of the L2.</summary>
    public const int LeastSharedCacheBytes = 128 << 10;

    private const int NvidiaCapabilityMajor = 0x4000;
    private const int NvidiaCapabilityMinor = 0x4001;
    private const int IntelUnitsPerSubslice = 0x4254;
    private const int IntelThreadsPerUnit = 0x4255;

    /// <summary>Intel's compiler narrows a kernel to this when registers are short.</summary>
    private const int IntelLeastLanes = 8;

    /// <param name="ask">Answers a query of clGetDeviceInfo, with 0 for one that the driver does not know.</param>
    public static GpuFigures Of(int vendor, int maxBlockSize, Func<int, int> ask) =>
        vendor switch
        {
            NvidiaVendor => OfNvidia(ask(NvidiaCapabilityMajor), ask(NvidiaCapabilityMinor)),
            AmdVendor => new GpuFigures(ThreadsPerUnit: 2048, BlocksPerUnit: 16),
            IntelVendor => OfIntel(ask(IntelThreadsPerUnit), ask(IntelUnitsPerSubslice)),

            // One whole group is always resident.
            _ => new GpuFigures(maxBlockSize, BlocksPerUnit: 8),
        };

    private static GpuFigures OfNvidia(int major, int minor) =>
        (major, minor) switch
        {
            (3 or 5 or 6 or 9 or 10, _) or (7 or 8, 0) => new GpuFigures(2048, 16),
            (8 or 12, _) => new GpuFigures(1536, 16),
            (2, _) => new GpuFigures(1536, 8),
            _ => new GpuFigures(1024, 16),
        };

    // Intel counts execution units, of which a subslice has 8 or 16. A group spreads over those of one subslice.
    private static GpuFigures OfIntel(int hardwareThreads, int unitsPerSubslice) =>
        new(
            ThreadsPerUnit: IntelLeastLanes * (hardwareThreads > 0 ? hardwareThreads : 7),
            BlocksPerUnit: 2,
            UnitsPerMultiprocessor: unitsPerSubslice > 0 ? unitsPerSubslice : 8
        );
}
