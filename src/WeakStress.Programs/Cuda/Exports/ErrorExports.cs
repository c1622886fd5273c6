using System.Text.RegularExpressions;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

internal static partial class ErrorExports
{
    [Export("cudaPeekAtLastError")]
    public static CudaError Peek(CudaCall call) => call.Caller.LastError;

    [Export("cudaGetLastError")]
    public static CudaError Take(CudaCall call)
    {
        var error = call.Caller.LastError;
        call.Caller.LastError = CudaError.Success;
        return error;
    }

    [Export("cudaGetErrorName")]
    public static long Name(CudaCall call, int error) =>
        call.AddressOf(error == 0 ? "cudaSuccess" : $"cudaError{(CudaError)error}");

    [Export("cudaGetErrorString")]
    public static long Describe(CudaCall call, int error) =>
        call.AddressOf(
            (CudaError)error switch
            {
                CudaError.Success => "no error",
                CudaError.InvalidValue => "invalid argument",
                CudaError.MemoryAllocation => "out of memory",
                CudaError.NotSupported => "operation not supported",
                var other => Words(other, " ").ToLowerInvariant(),
            }
        );

    [Export("cuGetErrorName")]
    public static void NameForDriver(CudaCall call, int error, long result)
    {
        var name = (CudaError)error switch
        {
            CudaError.Success => "SUCCESS",
            CudaError.MemoryAllocation => "ERROR_OUT_OF_MEMORY",
            CudaError.InitializationError => "ERROR_NOT_INITIALIZED",
            CudaError.InvalidResourceHandle => "ERROR_INVALID_HANDLE",
            CudaError.SymbolNotFound => "ERROR_NOT_FOUND",
            CudaError.NoKernelImageForDevice => "ERROR_NO_BINARY_FOR_GPU",
            var other => $"ERROR_{Words(other, "_").ToUpperInvariant()}",
        };
        call.Give(result, call.AddressOf($"CUDA_{name}"));
    }

    [Export("cuGetErrorString")]
    public static void DescribeForDriver(CudaCall call, int error, long result) =>
        call.Give(result, Describe(call, error));

    private static string Words(CudaError error, string separator) =>
        WordBoundary().Replace(error.ToString(), separator);

    [GeneratedRegex("(?<=[a-z])(?=[A-Z])")]
    private static partial Regex WordBoundary();
}
