using System.Runtime.Versioning;
using WeakStress.Base;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Locks that the system itself frees when their process ends, however it ends.</summary>
internal static class FileLock
{
    // EWOULDBLOCK on Linux and on macOS, and Windows's sharing violation.
    private static readonly int[] HeldElsewhere = [11, 35, unchecked((int)0x80070020)];

    /// <returns>Null while another holds it.</returns>
    /// <exception cref="InputException">The file cannot be made.</exception>
    public static IDisposable? TryTake(string path)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            return Open(path);
        }
        catch (IOException error) when (HeldElsewhere.Contains(error.HResult))
        {
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(new Site(path, 0), $"cannot write the lock file: {error.Message}");
        }
    }

    // NFS locks only a file that is open for writing. Another user's file can only be read, which does for a local one.
    private static FileStream Open(string path)
    {
        try
        {
            var file = File.Open(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            if (!OperatingSystem.IsWindows())
            {
                LetOthersRead(file);
            }

            return file;
        }
        catch (UnauthorizedAccessException) when (File.Exists(path))
        {
            return File.Open(path, FileMode.Open, FileAccess.Read, FileShare.None);
        }
    }

    // Under a strict umask, one user's lock file would keep all others off the device for good.
    [UnsupportedOSPlatform("windows")]
    private static void LetOthersRead(FileStream file)
    {
        try
        {
            File.SetUnixFileMode(
                file.SafeFileHandle,
                File.GetUnixFileMode(file.SafeFileHandle) | UnixFileMode.GroupRead | UnixFileMode.OtherRead
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The file is another's, or this file system has no modes. The lock holds all the same.
        }
    }
}
