namespace WeakStress.CudaDouble;

/// <summary>The driver's own numbers for its errors.</summary>
internal enum CuError
{
    InvalidValue = 1,
    OutOfMemory = 2,
    NotInitialized = 3,
    NoDevice = 100,
    InvalidDevice = 101,
    InvalidContext = 201,
    InvalidPtx = 218,
    InvalidHandle = 400,
    NotFound = 500,
    NotReady = 600,
    IllegalAddress = 700,
    LaunchTimeout = 702,
    DriverMismatch = 803,
}

internal sealed class CuException(CuError error, string log = "") : Exception(log)
{
    public CuError Error { get; } = error;
}

/// <param name="Attributes">By the numbers of CUdevice_attribute.</param>
internal sealed record FakeGpu(string Name, long MemoryBytes, ImmutableDictionary<int, int> Attributes)
{
    public const int SharedOptInAttribute = 97;
    public const int BlocksPerUnitAttribute = 106;
    public const int UsualSharedBytes = 48 << 10;

    public static FakeGpu Of(string name, int capability, int multiprocessors, int threadsPerUnit) =>
        new(
            name,
            8L << 30,
            new Dictionary<int, int>
            {
                [1] = 1024,
                [8] = UsualSharedBytes,
                [10] = 32,
                [16] = multiprocessors,
                [17] = 0,
                [38] = 3 << 20,
                [39] = threadsPerUnit,
                [75] = capability / 10,
                [76] = capability % 10,
                [BlocksPerUnitAttribute] = 24,
            }.ToImmutableDictionary()
        );
}

/// <summary>What the double does in place of assembling and running PTX. Either step may throw a <see cref="CuException"/>.</summary>
internal interface IFakeKernel : IDisposable
{
    string Name { get; }

    ImmutableArray<int> ParameterBytes { get; }

    void Run(FakeLaunch launch);
}

/// <param name="Arguments">Each parameter's bits, zero-extended.</param>
internal sealed record FakeLaunch(
    (int X, int Y, int Z) Grid,
    (int X, int Y, int Z) Block,
    ImmutableArray<ulong> Arguments,
    ImmutableArray<FakeAllocation> Memory,
    int DynamicSharedBytes
);

/// <param name="Address">Small, so that the host cannot reach through it.</param>
internal sealed record FakeAllocation(long Address, byte[] Bytes);
