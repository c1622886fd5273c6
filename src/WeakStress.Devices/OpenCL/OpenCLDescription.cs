using System.Runtime.InteropServices;
using Silk.NET.OpenCL;
using Question = Silk.NET.OpenCL.DeviceInfo;

namespace WeakStress.Devices.OpenCL;

/// <summary>Reads a device's figures and features from its driver.</summary>
internal static unsafe class OpenCLDescription
{
    private const int GuessedCacheBytes = 4 << 20;
    private const int NamedVersionBytes = 68;

    private const Question LanguageVersion = (Question)0x103D;
    private const long DenormalsBit = 1 << 0;
    private const long ExactDivisionBit = 1 << 7;

    private static readonly string[] Extensions =
    [
        OpenCLFeature.Subgroups,
        OpenCLFeature.Doubles,
        OpenCLFeature.LongAtomics,
        OpenCLFeature.ExtendedLongAtomics,
    ];

    public static bool IsUsable(nint device) =>
        Number(device, Question.Available) != 0
        && Number(device, Question.CompilerAvailable) != 0
        && Number(device, Question.EndianLittle) != 0
        && VersionOf(device) >= new Version(1, 2);

    public static DeviceKind KindOf(nint device) =>
        ((DeviceType)Number(device, Question.Type)).HasFlag(DeviceType.Gpu) ? DeviceKind.Gpu : DeviceKind.Processor;

    public static DeviceInfo Describe(nint device, int index)
    {
        var kind = KindOf(device);
        var cacheBytes = Figure(device, Question.GlobalMemCacheSize);
        var maxBlockSize = Math.Min(
            Figure(device, Question.MaxWorkGroupSize),
            (int)BitConverter.ToInt64(Ask(device, Question.MaxWorkItemSizes))
        );
        var figures =
            kind == DeviceKind.Gpu
                ? GpuFigures.Of(Figure(device, Question.VendorID), maxBlockSize, query =>
                    Figure(device, (Question)query)
                )
                : new GpuFigures(ThreadsPerUnit: 1, BlocksPerUnit: 1);
        var cacheIsGuessed = cacheBytes < (kind == DeviceKind.Gpu ? GpuFigures.LeastSharedCacheBytes : 1);
        var info = new DeviceInfo
        {
            Api = OpenCLBackend.Name,
            Index = index,
            Name = Text(device, Question.Name),
            Driver = $"{PlatformName(device)} {Text(device, Question.DriverVersion)}",
            Kind = kind,
            ComputeUnits = Math.Max(1, Figure(device, Question.MaxComputeUnits)),

            ThreadsPerUnit = figures.ThreadsPerUnit,
            BlocksPerUnit = figures.BlocksPerUnit,
            UnitsPerMultiprocessor = figures.UnitsPerMultiprocessor,
            MaxBlockSize = maxBlockSize,
            SubgroupSize = kind == DeviceKind.Gpu ? SubgroupSize(device) : 1,
            MaxSharedBytes = Figure(device, Question.LocalMemSize),
            MaxMemoryBytes = Number(device, Question.MaxMemAllocSize) & -4096,
            CacheBytes = cacheIsGuessed ? GuessedCacheBytes : cacheBytes,
            Features = [.. Features(device)],
        };
        if (Llvmpipe.IsIn(info.Name))
        {
            info = info with
            {
                ComputeUnits = Llvmpipe.Cores,
                SubgroupSize = Llvmpipe.Lanes(info.Name),
                LoopLimit = Llvmpipe.LoopLimit,
            };
        }

        return info with
        {
            Notes = [.. Notes(device, info, cacheIsGuessed)],
        };
    }

    private static IEnumerable<string> Features(nint device)
    {
        var version = VersionOf(device);
        var optional =
            version.Major < 3
                ? []
                : Ask(device, Question.OpenclCFeatures)
                    .Chunk(NamedVersionBytes)
                    .Select(entry => OpenCLApi.Text(entry.AsSpan(4)))
                    .ToArray();
        string[] language =
            (
                optional.Contains("__opencl_c_atomic_order_acq_rel")
                && optional.Contains("__opencl_c_atomic_scope_device")
            )
                ?
                [
                    OpenCLFeature.Version30,
                    .. optional.Intersect([OpenCLFeature.SeqCst, OpenCLFeature.AllDevicesScope]),
                ]
            : Text(device, LanguageVersion).StartsWith("OpenCL C 2.", StringComparison.Ordinal)
                ? [OpenCLFeature.Version20, OpenCLFeature.SeqCst, OpenCLFeature.AllDevicesScope]
            : [OpenCLFeature.Version12];
        var features = language.Concat(Text(device, Question.Extensions).Split(' ').Intersect(Extensions));
        features =
            (Number(device, Question.SingleFPConfig) & ExactDivisionBit) != 0
                ? features.Append(OpenCLFeature.ExactDivision)
                : features;

        if (KindOf(device) == DeviceKind.Processor && PlatformName(device).Contains("Intel", StringComparison.Ordinal))
        {
            features = features.Append(OpenCLFeature.MistakesUniformity);
        }

        // Other drivers reach NVIDIA's chips too, and take no PTX.
        return
            Number(device, Question.VendorID) == GpuFigures.NvidiaVendor
            && PlatformName(device).Contains("CUDA", StringComparison.Ordinal)
            ? features.Append(OpenCLFeature.InlinePtx)
            : features;
    }

    private static IEnumerable<string> Notes(nint device, DeviceInfo info, bool cacheIsGuessed)
    {
        (bool Applies, string Note)[] notes =
        [
            (
                info.Language() == OpenCLFeature.Version12,
                "OpenCL C 1.2 has no memory orders or scopes; each result says what stood in for them."
            ),
            (
                info.Kind == DeviceKind.Gpu,
                "The threads and blocks that a unit holds are estimates, since OpenCL does not tell."
            ),
            (
                info.Kind != DeviceKind.Gpu,
                "A block's threads take turns on one core, so they show no weak behaviour among themselves."
            ),
            (info.LoopLimit is not null, Llvmpipe.Note),
            (cacheIsGuessed, "The cache size is a guess."),
            (!info.Has(OpenCLFeature.Doubles), "It has no f64."),
            (!info.Has(OpenCLFeature.ExactDivision), "Its f32 division may be off by 2.5 units in the last place."),
            (
                (Number(device, Question.SingleFPConfig) & DenormalsBit) == 0,
                "It may flush subnormal f32 values to zero."
            ),
        ];
        return notes.Where(note => note.Applies).Select(note => note.Note);
    }

    private static int SubgroupSize(nint device) =>
        new[] { Question.WarpSizeNV, Question.WavefrontWidthAmd, Question.PreferredWorkGroupSizeMultiple }
            .Select(question => Figure(device, question))
            .FirstOrDefault(size => size > 0, Ir.Kernel.WarpSize);

    private static Version VersionOf(nint device) =>
        Text(device, Question.Version).Split(' ') is [_, var number, ..] && Version.TryParse(number, out var version)
            ? version
            : new Version(1, 0);

    private static string PlatformName(nint device)
    {
        var platform = (nint)Number(device, Question.Platform);
        return OpenCLApi.Text(
            OpenCLApi.Bytes(
                (bytes, value, needed) =>
                    OpenCLApi.Cl.GetPlatformInfo(platform, PlatformInfo.Name, bytes, value, needed)
            )
        );
    }

    private static byte[] Ask(nint device, Question question) =>
        OpenCLApi.Bytes((bytes, value, needed) => OpenCLApi.Cl.GetDeviceInfo(device, question, bytes, value, needed));

    private static string Text(nint device, Question question) => OpenCLApi.Text(Ask(device, question));

    private static long Number(nint device, Question question) =>
        Ask(device, question) switch
        {
            { Length: 4 } bytes => MemoryMarshal.Read<uint>(bytes),
            { Length: 8 } bytes => MemoryMarshal.Read<long>(bytes),
            _ => 0,
        };

    private static int Figure(nint device, Question question) => int.CreateSaturating(Number(device, question));
}
