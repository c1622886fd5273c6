using System.Buffers.Binary;
using System.Text;

namespace WeakStress.Programs.Cuda;

/// <summary>
/// The GPU that a program is told of. It has few multiprocessors, since programs size their grids by those.
/// The numbers and offsets are those of NVIDIA's public headers for CUDA 12 and 13.
/// </summary>
/// <param name="Capability">Such as 80.</param>
internal sealed record Chip(int Capability, long MemoryBytes)
{
    public const string Name = "WeakStress";
    public const int Multiprocessors = 8;
    public const int MostBlockThreads = 1024;
    public const int MostBlockDepth = 64;
    public const int MostGridHeight = 65535;
    public const int UsualSharedBytes = 48 << 10;
    public const int PitchAlignment = 512;

    /// <summary>No code is generated, so every kernel is said to use this many.</summary>
    public const int RegistersPerThread = 32;

    private const int ThreadsPerMultiprocessor = 2048;
    private const int BlocksPerMultiprocessor = 32;
    private const int ReservedSharedBytes = 1 << 10;
    private const int Registers = 1 << 16;
    private const int UuidAt = 256;
    private const int MemoryAt = 288;

    public int MostSharedBytes => SharedBytesPerMultiprocessor - ReservedSharedBytes;

    private int SharedBytesPerMultiprocessor => (Capability >= 90 ? 228 : 164) << 10;

    /// <summary>16 bytes.</summary>
    public static byte[] Uuid(int device) => [.. "WeakStress GPU "u8, (byte)device];

    /// <summary>How many such blocks one multiprocessor holds.</summary>
    public int Occupancy(int threads, long sharedBytes) =>
        threads is < 1 or > MostBlockThreads || sharedBytes > MostSharedBytes
            ? 0
            : (int)
                Math.Min(
                    Math.Min(BlocksPerMultiprocessor, ThreadsPerMultiprocessor / ((threads + 31) & -32)),
                    SharedBytesPerMultiprocessor / (sharedBytes + ReservedSharedBytes)
                );

    /// <summary>By cudaDeviceAttr, or CUdevice_attribute. Whatever it does not have is 0.</summary>
    public int Attribute(int attribute, int device) =>
        Properties(device).FirstOrDefault(each => each.Attribute == attribute).Value;

    /// <summary>A cudaDeviceProp.</summary>
    public byte[] Describe(int device, bool isVersion13)
    {
        var bytes = new byte[isVersion13 ? 1008 : 1032];
        Encoding.ASCII.GetBytes(Name, bytes);
        Uuid(device).CopyTo(bytes, UuidAt);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(MemoryAt), MemoryBytes);
        foreach (var (_, value, in12, in13) in Properties(device))
        {
            if ((isVersion13 ? in13 : in12) is { } offset)
            {
                BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(offset), value);
            }
        }

        return bytes;
    }

    private (int Attribute, int Value, int? In12, int? In13)[] Properties(int device) =>
        [
            (1, MostBlockThreads, 320, 320),
            (2, MostBlockThreads, 324, 324),
            (3, MostBlockThreads, 328, 328),
            (4, MostBlockDepth, 332, 332),
            (5, int.MaxValue, 336, 336),
            (6, MostGridHeight, 340, 340),
            (7, MostGridHeight, 344, 344),
            (8, UsualSharedBytes, 296, 296),
            (9, 64 << 10, 352, 352), // TotalConstantMemory
            (10, 32, 308, 308), // WarpSize
            (11, int.MaxValue, 312, 312), // MaxPitch
            (12, Registers, 304, 304),
            (13, 1_000_000, 348, null), // ClockRate
            (14, PitchAlignment, 368, 368),
            (15, 1, 384, null), // GpuOverlap
            (16, Multiprocessors, 388, 384),
            (19, 1, 400, 392), // CanMapHostMemory
            (31, 1, 576, 560), // ConcurrentKernels
            (33, device + 1, 584, 568), // PciBusId
            (36, 1_000_000, 608, null), // MemoryClockRate
            (37, 256, 612, 592), // GlobalMemoryBusWidth
            (38, 4 << 20, 616, 596), // L2CacheSize
            (39, ThreadsPerMultiprocessor, 624, 604),
            (40, 2, 600, 584), // AsyncEngineCount
            (41, 1, 604, 588), // UnifiedAddressing
            (51, 32, 376, 376), // TexturePitchAlignment
            (75, Capability / 10, 360, 360),
            (76, Capability % 10, 364, 364),
            (78, 1, 628, 608), // StreamPrioritiesSupported
            (79, 1, 632, 612), // GlobalL1CacheSupported
            (80, 1, 636, 616), // LocalL1CacheSupported
            (81, SharedBytesPerMultiprocessor, 640, 624),
            (82, Registers, 648, 632),
            (83, 1, 652, 636), // ManagedMemory
            (86, 1, 664, 648), // HostNativeAtomicSupported
            (87, 2, 668, null), // SingleToDoublePrecisionPerfRatio
            (89, 1, 676, 656), // ConcurrentManagedAccess
            (90, 1, 680, 660), // ComputePreemptionSupported
            (95, 1, 688, 668), // CooperativeLaunch
            (97, MostSharedBytes, 696, 672),
            (99, 1, 728, 704), // HostRegisterSupported
            (106, BlocksPerMultiprocessor, 712, 688),
            (111, ReservedSharedBytes, 720, 696),
            (115, 1, 744, 720), // MemoryPoolsSupported
            (120, Capability >= 90 ? 1 : 0, 772, 748), // ClusterLaunch
            (127, Capability >= 90 ? 1 : 0, null, null), // TensorMapAccessSupported
        ];
}
