namespace WeakStress.Programs.Cuda;

/// <summary>The runtime's numbers, by its own names. From 100 on, and below 5, the driver has the same.</summary>
internal enum CudaError
{
    Success = 0,
    InvalidValue = 1,
    MemoryAllocation = 2,
    InitializationError = 3,
    InvalidConfiguration = 9,
    InvalidPitchValue = 12,
    InvalidSymbol = 13,
    InvalidMemcpyDirection = 21,
    MissingConfiguration = 52,
    InvalidDeviceFunction = 98,
    InvalidDevice = 101,
    NoKernelImageForDevice = 209,
    FileNotFound = 301,
    InvalidResourceHandle = 400,
    IllegalState = 401,
    SymbolNotFound = 500,
    NotReady = 600,
    PeerAccessAlreadyEnabled = 704,
    PeerAccessNotEnabled = 705,
    HostMemoryAlreadyRegistered = 712,
    HostMemoryNotRegistered = 713,
    CooperativeLaunchTooLarge = 720,
    NotSupported = 801,
    StreamCaptureUnsupported = 900,
    StreamCaptureInvalidated = 901,
    StreamCaptureMerge = 902,
    StreamCaptureUnmatched = 903,
    StreamCaptureUnjoined = 904,
    StreamCaptureIsolation = 905,
    StreamCaptureImplicit = 906,
    CapturedEvent = 907,
    GraphExecUpdateFailure = 910,
    InvalidClusterSize = 912,
}

/// <summary>Ends a call with an error that a GPU would give too.</summary>
/// <param name="cause">Where the user should be told, since programs seldom look.</param>
internal sealed class CudaException(CudaError error, string? cause = null) : Exception(cause ?? error.ToString())
{
    public CudaError Error => error;

    public string? Cause => cause;

    public static void Require(bool holds, CudaError error = CudaError.InvalidValue, string? cause = null)
    {
        if (!holds)
        {
            throw new CudaException(error, cause);
        }
    }
}
