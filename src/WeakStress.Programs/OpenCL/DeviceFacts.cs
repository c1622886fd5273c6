using System.Text;

namespace WeakStress.Programs.OpenCL;

/// <summary>The platform and its one device, as their queries describe them: OpenCL 3.0 without images, pipes or shared virtual memory.</summary>
internal static class DeviceFacts
{
    public const int MostGroupItems = Frontends.LaunchShape.MaxBlockThreads;
    public const int LocalBytes = 64 << 10;
    public const int SubBufferAlignment = 128;
    public const long Gpu = 4;

    private const string Name = "WeakStress";
    private const string Version = "OpenCL 3.0 WeakStress";
    private const string Profile = "FULL_PROFILE";
    private const int NameBytes = 64;

    private static readonly string[] Extensions =
    [
        "cl_khr_icd",
        "cl_khr_fp64",
        "cl_khr_byte_addressable_store",
        "cl_khr_global_int32_base_atomics",
        "cl_khr_global_int32_extended_atomics",
        "cl_khr_local_int32_base_atomics",
        "cl_khr_local_int32_extended_atomics",
        "cl_khr_int64_base_atomics",
        "cl_khr_int64_extended_atomics",
        "cl_khr_subgroups",
    ];

    private static readonly string[] Features =
    [
        "int64",
        "fp64",
        "atomic_order_acq_rel",
        "atomic_order_seq_cst",
        "atomic_scope_device",
        "atomic_scope_all_devices",
        "generic_address_space",
        "program_scope_global_variables",
        "subgroups",
        "work_group_collective_functions",
    ];

    /// <returns>Null for a query that OpenCL does not have.</returns>
    public static object? OfPlatform(int query) =>
        query switch
        {
            0x900 => Profile,
            0x901 => Version,
            0x902 or 0x903 => Name, // And the vendor
            0x904 => Extensions[0],
            0x905 => 0L, // Host timer's resolution
            0x906 => Numbered(3, 0),
            0x907 => Versioned(Extensions.Take(1), Numbered(1, 0)),
            0x920 => "WS", // Suffix for the loader
            _ => null,
        };

    /// <returns>Null for a query that OpenCL does not have.</returns>
    public static object? OfDevice(int query, long memoryBytes) =>
        Identity(query) ?? Execution(query) ?? Memory(query, memoryBytes) ?? Absent(query);

    private static object? Identity(int query) =>
        query switch
        {
            0x1000 => Gpu,
            0x1001 => 0, // Vendor's id
            0x1026 or 0x1027 or 0x1028 or 0x103E => true, // Little-endian, available, with a compiler and a linker
            0x102B => "WeakStress simulated GPU",
            0x102C => Name,
            0x102D => "1.0", // Driver's version
            0x102E => Profile,
            0x102F => Version,
            0x1030 => string.Join(' ', Extensions),
            0x103D => "OpenCL C 1.2 WeakStress",
            0x1047 => 1, // References
            0x105E => Numbered(3, 0),
            0x1060 => Versioned(Extensions, Numbered(1, 0)),
            0x1066 => new[] { Numbered(1, 0), Numbered(1, 1), Numbered(1, 2), Numbered(3, 0) }
                .SelectMany(version => Versioned(["OpenCL C"], version))
                .ToArray(),
            0x106F => Versioned(Features.Select(feature => $"__opencl_c_{feature}"), Numbered(3, 0)),
            0x1072 => "v0000-01-01-00", // No conformance test has been passed
            _ => null,
        };

    private static object? Execution(int query) =>
        query switch
        {
            0x1002 => Cuda.Chip.Multiprocessors,
            0x1003 => 3, // Dimensions
            0x1004 => (long)MostGroupItems,
            0x1005 => new long[] { MostGroupItems, MostGroupItems, MostGroupItems },
            (>= 0x1006 and <= 0x100B) or (>= 0x1036 and <= 0x103B) => 1, // Preferred and native widths of vectors
            0x100C => 1000, // MHz
            0x1017 => 4096L, // Bytes of arguments
            0x101B => 0xA7L, // Floats have denormals, infinities, rounding to nearest, fma and exact division
            0x1032 => 0x3FL, // What doubles must have
            0x1025 => 1L, // Profiling timer's resolution
            0x1029 => 1L, // Kernels, and no native functions
            0x102A => OpenCLQueue.OutOfOrder | OpenCLQueue.Profiling,
            0x1048 => true, // The user synchronises what is shared with other APIs
            0x1049 => (long)Frontends.ProgramServices.PrintLogBytes,
            0x105C => MostGroupItems / Ir.Kernel.WarpSize,
            0x105D or 0x1068 or 0x1069 => true, // Independent sub-groups, collectives, generic pointers
            0x1063 => 0x77L, // Atomics of every order and scope
            0x1064 => 0x7FL, // Fences likewise
            0x1067 => (long)Ir.Kernel.WarpSize,
            _ => null,
        };

    private static object? Memory(int query, long bytes) =>
        query switch
        {
            0x100D => 64, // Bits of an address
            0x1010 => bytes / 2, // Largest buffer
            0x1019 => SubBufferAlignment * 8,
            0x101A or 0x101D => SubBufferAlignment, // And a cache line
            0x101C => 2, // A cache for reads and writes
            0x101E => 1L << 20, // Its size
            0x101F => bytes,
            0x1020 or 0x104D or 0x1054 => 1L << 20, // A constant buffer, and variables in global memory
            0x1021 => 16, // Constant arguments
            0x1022 => 1, // Dedicated local memory
            0x1023 => (long)LocalBytes,
            0x1024 or 0x1035 => false, // Error correction, and memory shared with the host
            >= 0x1058 and <= 0x105A => 0, // Atomics are aligned naturally
            _ => null,
        };

    private static object? Absent(int query) =>
        query switch
        {
            0x100E or 0x100F or 0x1016 or 0x1018 or (>= 0x104A and <= 0x104C) => 0, // Images
            (>= 0x1011 and <= 0x1015) or 0x1040 or 0x1041 => 0L, // Their sizes
            0x1033 => 0L, // Halves
            0x1034 or 0x103C => 0, // Their vectors
            0x103F or 0x105B => "", // Built-in kernels, intermediate languages
            0x1046 or 0x1061 or 0x1062 => Array.Empty<byte>(), // Those with versions, and this device's partition
            0x1042 or 0x1044 or 0x1045 => 0L, // Partitions
            0x1043 => 0, // Sub-devices
            0x104E or 0x1070 => 0L, // Queues on the device
            >= 0x104F and <= 0x1052 => 0, // Their sizes
            0x1053 => 0L, // Shared virtual memory
            (>= 0x1055 and <= 0x1057) or 0x1071 => 0, // Pipes
            0x1065 => false, // Work-groups that are not uniform
            _ => null,
        };

    private static int Numbered(int major, int minor) => (major << 22) | (minor << 12);

    private static byte[] Versioned(IEnumerable<string> names, int version) =>
        [
            .. names.SelectMany(name =>
                BitConverter.GetBytes(version).Concat(Encoding.ASCII.GetBytes(name.PadRight(NameBytes, '\0')))
            ),
        ];
}
