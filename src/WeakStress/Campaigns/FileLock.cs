using WeakStress.Ir;

namespace WeakStress.Campaigns;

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
            // Another user's file can be locked too, but only by opening it for reading.
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            return File.Exists(path) ? File.Open(path, FileMode.Open, FileAccess.Read, FileShare.None) : File.Open(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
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
}
