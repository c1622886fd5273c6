using System.Diagnostics.CodeAnalysis;
using System.Text.Json;

namespace WeakStress.Programs.OpenCL;

internal enum OpenCLError
{
    Success = 0,
    DeviceNotFound = -1,
    MemObjectAllocationFailure = -4,
    OutOfResources = -5,
    ProfilingInfoNotAvailable = -7,
    MemCopyOverlap = -8,
    BuildProgramFailure = -11,
    MisalignedSubBufferOffset = -13,
    ExecStatusErrorForEventsInWaitList = -14,
    InvalidValue = -30,
    InvalidDeviceType = -31,
    InvalidPlatform = -32,
    InvalidDevice = -33,
    InvalidContext = -34,
    InvalidQueueProperties = -35,
    InvalidCommandQueue = -36,
    InvalidHostPtr = -37,
    InvalidMemObject = -38,
    InvalidBinary = -42,
    InvalidBuildOptions = -43,
    InvalidProgram = -44,
    InvalidProgramExecutable = -45,
    InvalidKernelName = -46,
    InvalidKernel = -48,
    InvalidArgIndex = -49,
    InvalidArgValue = -50,
    InvalidArgSize = -51,
    InvalidKernelArgs = -52,
    InvalidWorkDimension = -53,
    InvalidWorkGroupSize = -54,
    InvalidEventWaitList = -57,
    InvalidEvent = -58,
    InvalidOperation = -59,
    InvalidBufferSize = -61,
    InvalidGlobalWorkSize = -63,
    InvalidProperty = -64,
}

/// <summary>A call fails, as it would with any driver.</summary>
/// <param name="cause">For a warning. Null where programs ask in order to find out.</param>
internal sealed class OpenCLException(OpenCLError error, string? cause = null) : Exception
{
    public OpenCLError Error => error;

    public string? Cause => cause;

    /// <summary>As the headers spell it.</summary>
    public string ErrorName => $"CL_{JsonNamingPolicy.SnakeCaseUpper.ConvertName(error.ToString())}";

    public static void Require(
        [DoesNotReturnIf(false)] bool holds,
        string cause,
        OpenCLError error = OpenCLError.InvalidValue
    )
    {
        if (!holds)
        {
            throw new OpenCLException(error, cause);
        }
    }
}
