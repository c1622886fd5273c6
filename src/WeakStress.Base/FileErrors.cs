using System.Runtime.InteropServices;

namespace WeakStress.Base;

internal static class FileErrors
{
    private const int HighestErrno = 4095;

    /// <summary>Whether this is how .NET reports a failure of the file system.</summary>
    public static bool Includes(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentException;

    /// <summary>The system's own words, without .NET's, which repeat the path or name a temporary one.</summary>
    public static string Cause(Exception error) =>
        error switch
        {
            UnauthorizedAccessException { InnerException: IOException inner } => Cause(inner),
            UnauthorizedAccessException => "Permission denied",
            ArgumentOutOfRangeException => "File too large",
            DirectoryNotFoundException or FileNotFoundException => "No such file or directory",
            IOException { HResult: > 0 and <= HighestErrno } => Marshal.GetPInvokeErrorMessage(error.HResult),
            _ => error.Message,
        };
}
